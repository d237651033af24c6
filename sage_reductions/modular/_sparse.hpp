// Sparse linear algebra modulo a prime below 2^50, on systems whose rows are translates of a few stencils.
#pragma once

#include <algorithm>
#include <cstdint>
#include <numeric>
#include <set>
#include <stdexcept>
#include <utility>
#include <vector>

namespace sparse {

using Wide = unsigned __int128;
using Index = int32_t;
using Point = std::vector<int32_t>;

struct Entry {
    Index column;
    uint64_t value;
};
using Row = std::vector<Entry>;  // sorted by column, without zeros

// Counts work, and calls back now and then so that the caller can interrupt it.
struct Meter {
    int (*poll)(void *) = nullptr;
    void *context = nullptr;
    uint64_t total = 0, next = 0;

    void add(uint64_t work) {
        total += work;
        if (total < next) return;
        next = total + (1 << 23);
        if (poll && poll(context)) throw std::runtime_error("interrupted");
    }
};

struct Field {
    uint64_t p;

    uint64_t negate(uint64_t a) const { return a ? p - a : 0; }
    uint64_t add(uint64_t a, uint64_t b) const { return a + b >= p ? a + b - p : a + b; }
    uint64_t from(int64_t a) const { return a < 0 ? p - uint64_t(-a) : uint64_t(a); }
    uint64_t mul(uint64_t a, uint64_t b) const {
        // The quotient in floating point is off by at most one.
        int64_t r = int64_t(a * b - uint64_t(int64_t(double(int64_t(a)) * double(int64_t(b)) * reciprocal)) * p);
        return r < 0 ? r + p : uint64_t(r) >= p ? r - p : r;
    }
    uint64_t inverse(uint64_t a) const {
        int64_t r = p, s = a, u = 0, v = 1;
        while (s) {
            int64_t q = r / s;
            r = std::exchange(s, r - q * s);
            u = std::exchange(v, u - q * v);
        }
        return from(u);
    }

    explicit Field(uint64_t prime) : p(prime), reciprocal(1.0 / double(prime)) {}

  private:
    double reciprocal;
};

// Numbers the lattice points that it is shown.
class PointTable {
  public:
    std::vector<int32_t> coordinates;

    explicit PointTable(size_t dimension) : dimension(dimension), slots(1024, -1) {}
    Index size() const { return Index(coordinates.size() / dimension); }
    const int32_t *operator[](Index i) const { return &coordinates[i * dimension]; }
    Index find(const int32_t *point) const { return slots[slot(point)]; }

    Index insert(const int32_t *point) {
        size_t s = slot(point);
        if (slots[s] >= 0) return slots[s];
        Index index = slots[s] = size();
        coordinates.insert(coordinates.end(), point, point + dimension);
        if (2 * size_t(size()) > slots.size()) {
            slots.assign(4 * slots.size(), -1);
            for (Index i = 0; i < size(); i++) slots[slot((*this)[i])] = i;
        }
        return index;
    }

  private:
    size_t dimension;
    std::vector<Index> slots;

    size_t slot(const int32_t *point) const {
        uint64_t hash = 0;
        for (size_t i = 0; i < dimension; i++) {
            hash = (hash + uint32_t(point[i])) * 0x9E3779B97F4A7C15ull;
            hash ^= hash >> 29;
        }
        size_t s = hash & (slots.size() - 1);
        while (slots[s] >= 0 && !std::equal(point, point + dimension, (*this)[slots[s]]))
            s = (s + 1) & (slots.size() - 1);
        return s;
    }
};

// The orbits of lattice points under a finite group. Each is represented by its lexicographically largest point.
class Orbits {
  public:
    // Row i of a generator is (*a, b, d), for the coordinate (a . u + b) / d of the image of u.
    using Map = std::vector<std::vector<int64_t>>;

    Orbits(size_t dimension, std::vector<Map> generators)
        : dimension(dimension), generators(std::move(generators)), points(dimension), image(dimension) {}
    bool is_trivial() const { return generators.empty(); }
    size_t size() const { return leaders.size(); }

    void represent(int32_t *point) {
        if (is_trivial()) return;
        Index first = points.insert(point), leader = first;
        for (Index k = Index(leaders.size()); k < points.size(); k++) {
            const int32_t *best = points[leader];
            if (std::lexicographical_compare(best, best + dimension, points[k], points[k] + dimension)) leader = k;
            for (const Map &map : generators) {
                for (size_t i = 0; i < dimension; i++) {
                    const auto &row = map[i];
                    int64_t value = std::inner_product(points[k], points[k] + dimension, row.begin(), row[dimension]);
                    image[i] = int32_t(row.back() == 1 ? value : value / row.back());
                }
                points.insert(image.data());
            }
        }
        leaders.resize(points.size(), leader);
        std::copy_n(points[leaders[first]], dimension, point);
    }

  private:
    size_t dimension;
    std::vector<Map> generators;
    PointTable points;
    std::vector<Index> leaders;
    Point image;
};

// At the anchor u, a term puts constant + slope * u[axis] in the column u + offset.
struct Term {
    Point offset;
    uint64_t constant, slope;
    Index axis;
};

struct Stencil {
    Point lowest, highest;  // bounds on the anchor
    std::vector<Term> terms;
};

// Gaussian elimination that chooses each pivot to create few entries (Markowitz's rule).
class Elimination {
  public:
    std::vector<std::pair<Index, Index>> pivots;  // row and column, in order
    uint64_t operations = 0;

    // The rows are independent, but for the last one, which lies in their span. Rows from `late` on come last.
    Elimination(const Field &field, std::vector<Row> input, Index late, Index width, uint64_t limit, Meter &meter)
        : field(field), rows(std::move(input)), late(late), holders(width), counts(width), listed(width),
          done(rows.size()), history(rows.size()) {
        for (Index r = 0; r < Index(rows.size()); r++) {
            for (const Entry &e : rows[r]) holders[e.column].push_back(r), counts[e.column] += r < late;
            if (r < late) by_length.emplace(rows[r].size(), r);
        }
        for (Index c = 0; c < width; c++) relist(c);
        for (Index step = 0; step + 1 < Index(rows.size()); step++) {
            if (rows[step < late ? by_length.begin()->second : step].empty()) throw std::domain_error("dependent rows");
            auto [r, c] = step < late ? choose() : std::make_pair(step, rows[step].front().column);
            uint64_t before = operations;
            eliminate(r, c);
            if (operations > limit) throw std::overflow_error("too many operations");
            meter.add(4 * (operations - before) + 200);
        }
        if (!rows.back().empty()) throw std::domain_error("the target is not in the span of the rows");
    }

    // The coefficients of the last row on the others.
    std::vector<uint64_t> solution() const {
        std::vector<uint64_t> x(rows.size());
        for (const Entry &e : history.back()) x[e.column] = e.value;
        for (auto pivot = pivots.rbegin(); pivot != pivots.rend(); ++pivot)
            if (uint64_t factor = field.negate(x[pivot->first]))
                for (const Entry &e : history[pivot->first])
                    x[e.column] = field.add(x[e.column], field.mul(factor, e.value));
        return x;
    }

  private:
    static constexpr int CANDIDATES = 4;
    const Field &field;
    std::vector<Row> rows;
    Index late;
    std::vector<std::vector<Index>> holders;  // by column, a superset of the rows that hold it
    std::vector<Index> counts, listed;
    std::vector<char> done;
    std::vector<Row> history;  // by row, the multiples of other rows that were subtracted
    std::set<std::pair<Index, Index>> by_count, by_length;
    Row merged;

    const Entry *entry(Index r, Index c) const {
        auto before = [](const Entry &a, Index b) { return a.column < b; };
        auto e = std::lower_bound(rows[r].begin(), rows[r].end(), c, before);
        return e != rows[r].end() && e->column == c ? &*e : nullptr;
    }

    void relist(Index c) {
        if (listed[c] == counts[c]) return;
        by_count.erase({listed[c], c});
        if ((listed[c] = counts[c])) by_count.emplace(counts[c], c);
    }

    std::pair<Index, Index> choose() const {
        std::pair<Index, Index> best;
        uint64_t least = UINT64_MAX;
        auto consider = [&](Index r, Index c) {
            uint64_t cost = uint64_t(rows[r].size() - 1) * (counts[c] - 1);
            if (cost < least) least = cost, best = {r, c};
        };
        auto column = by_count.begin();
        for (int k = 0; k < CANDIDATES && least && column != by_count.end(); k++, ++column)
            for (Index r : holders[column->second])
                if (r < late && !done[r] && entry(r, column->second)) consider(r, column->second);
        auto row = by_length.begin();
        for (int k = 0; k < CANDIDATES && least && row != by_length.end(); k++, ++row)
            for (const Entry &e : rows[row->second]) consider(row->second, e.column);
        return best;
    }

    void eliminate(Index r, Index c) {
        pivots.emplace_back(r, c);
        done[r] = true;
        by_length.erase({Index(rows[r].size()), r});
        for (const Entry &e : rows[r]) counts[e.column] -= r < late;
        uint64_t inverse = field.inverse(entry(r, c)->value);
        for (Index other : std::exchange(holders[c], {})) {
            const Entry *e = done[other] ? nullptr : entry(other, c);
            if (!e) continue;
            uint64_t factor = field.mul(e->value, inverse);
            history[other].push_back({r, factor});
            if (other < late) by_length.erase({Index(rows[other].size()), other});
            add_multiple(other, field.negate(factor), rows[r]);
            if (other < late) by_length.emplace(rows[other].size(), other);
        }
        for (const Entry &e : std::exchange(rows[r], {})) relist(e.column);
    }

    void add_multiple(Index r, uint64_t factor, const Row &pivot) {
        merged.clear();
        auto old = rows[r].begin(), end = rows[r].end();
        for (const Entry &e : pivot) {
            while (old != end && old->column < e.column) merged.push_back(*old++);
            uint64_t value = field.mul(factor, e.value);
            if (old == end || old->column != e.column)
                holders[e.column].push_back(r), counts[e.column] += r < late;
            else if (!(value = field.add(value, old++->value)))
                counts[e.column] -= r < late;
            if (value) merged.push_back({e.column, value});
        }
        merged.insert(merged.end(), old, end);
        rows[r].assign(merged.begin(), merged.end());
        operations += pivot.size();
    }
};

// The translates of stencils that lie in a polytope and are connected to some seeds, with one column for each orbit.
class System {
  public:
    Meter meter;
    PointTable columns, anchors;
    std::vector<std::pair<Index, Index>> labels;  // by row, its stencil and its anchor
    uint64_t operations = 0;                      // of the latest schedule

    System(uint64_t prime, size_t dimension, Orbits *orbits)
        : columns(dimension), anchors(dimension), field(prime), dimension(dimension), orbits(*orbits) {}

    // Moves add columns but no rows. A wall (w, b) asks for w . u <= b. Returns false beyond `limit` columns.
    bool generate(const std::vector<Stencil> &stencils, const std::vector<Stencil> &moves,
                  const std::vector<std::vector<int64_t>> &walls, const std::vector<Point> &seeds, Index limit) {
        std::set<Point> offsets;
        for (const Stencil &stencil : stencils)
            for (const Term &term : stencil.terms) offsets.insert(term.offset);
        for (const Point &seed : seeds) columns.insert(seed.data());
        Point anchor(dimension);
        for (Index c = 0; c < columns.size(); c++) {
            if (columns.size() > limit || orbits.size() > 100 * size_t(limit)) return false;
            size_t seen = orbits.size();
            for (const Point &offset : offsets) {
                for (size_t i = 0; i < dimension; i++) anchor[i] = columns[c][i] - offset[i];
                orbits.represent(anchor.data());
                Index known = anchors.size();
                if (anchors.insert(anchor.data()) < known) continue;
                for (size_t s = 0; s < stencils.size(); s++)
                    if (translate(stencils[s], anchor, walls)) labels.emplace_back(s, known);
            }
            anchor.assign(columns[c], columns[c] + dimension);
            for (const Stencil &move : moves)
                if (translate(move, anchor, walls)) rows.pop_back();
            meter.add(100 * offsets.size() + 20 * (orbits.size() - seen));
        }
        return true;
    }

    // Renumber the columns, lowest first, and express each pivot by lower columns. Low rows are preferred.
    void echelonize(const std::vector<Index> &order) {
        PointTable sorted(dimension);
        std::vector<Index> rank(order.size());
        for (Index c : order) rank[c] = sorted.insert(columns[c]);
        columns = std::move(sorted);
        for (Row &row : rows) {
            for (Entry &e : row) e.column = rank[e.column];
            sort(row);
        }
        std::vector<Index> sequence(rows.size());
        std::iota(sequence.begin(), sequence.end(), 0);
        auto key = [&](Index r) { return std::make_pair(rows[r].back().column, rows[r].size()); };
        std::stable_sort(sequence.begin(), sequence.end(), [&](Index a, Index b) { return key(a) < key(b); });
        rules.resize(order.size()), sums.resize(order.size()), stamps.assign(order.size(), -1);
        for (Index r : sequence) {
            Row rule = normal_form(rows[r]);
            if (rule.empty()) continue;
            Entry lead = rule.back();
            rule.pop_back();
            uint64_t factor = field.negate(field.inverse(lead.value));
            for (Entry &e : rule) e.value = field.mul(e.value, factor);
            rules[lead.column] = std::move(rule);
            independent.push_back(r);
            stamps[lead.column] = Index(independent.size());
        }
    }

    Row normal_form(const Row &row) {
        for (const Entry &e : row) refresh(e.column);
        return substitute(row);
    }

    // The rows, with a pivot each, that express `target` by `frame`. Row ~k is the k-th of the frame.
    std::vector<std::pair<Index, Index>> schedule(std::vector<Row> frame, Row target, uint64_t limit) {
        for (Row &row : frame) sort(row);
        sort(target);
        std::vector<Index> chosen = independent;
        for (bool pruned = false;; pruned = true) {
            std::vector<Row> input;
            for (Index r : chosen) input.push_back(rows[r]);
            input.insert(input.end(), frame.begin(), frame.end());
            input.push_back(target);
            Index late = Index(chosen.size());
            Elimination elimination(field, std::move(input), late, columns.size(), pruned ? limit : 20 * limit, meter);
            std::vector<uint64_t> solution = elimination.solution();
            std::vector<Index> needed;
            for (Index r = 0; r < late; r++)
                if (solution[r]) needed.push_back(chosen[r]);
            if (pruned || (needed.size() == chosen.size() && elimination.operations <= limit)) {
                operations = elimination.operations;
                for (auto &[r, c] : elimination.pivots) r = r < late ? chosen[r] : ~(r - late);
                return elimination.pivots;
            }
            chosen = std::move(needed);
        }
    }

  private:
    Field field;
    size_t dimension;
    Orbits &orbits;
    std::vector<Row> rows, rules;
    std::vector<Index> independent, touched, pending;
    std::vector<Index> stamps;  // by column: -1 if free, else the rank when its rule was last reduced
    std::vector<Wide> sums;
    std::vector<int32_t> places;
    std::vector<uint64_t> values;

    static void sort(Row &row) {
        std::sort(row.begin(), row.end(), [](const Entry &a, const Entry &b) { return a.column < b.column; });
    }

    void collect(Row &row) const {
        sort(row);
        for (size_t k = 1; k < row.size(); k++)
            if (row[k].column == row[k - 1].column)
                row[k].value = field.add(row[k].value, std::exchange(row[k - 1].value, 0));
        row.erase(std::remove_if(row.begin(), row.end(), [](const Entry &e) { return !e.value; }), row.end());
    }

    // Terms with one offset are adjacent in the stencil.
    bool translate(const Stencil &stencil, const Point &anchor, const std::vector<std::vector<int64_t>> &walls) {
        for (size_t i = 0; i < dimension; i++)
            if (anchor[i] < stencil.lowest[i] || anchor[i] > stencil.highest[i]) return false;
        places.clear(), values.clear();
        uint64_t value = 0;
        for (size_t k = 0; k < stencil.terms.size(); k++) {
            const Term &term = stencil.terms[k];
            value = field.add(value, field.add(term.constant, field.mul(term.slope, field.from(anchor[term.axis]))));
            if (!value || (k + 1 < stencil.terms.size() && stencil.terms[k + 1].offset == term.offset)) continue;
            for (size_t i = 0; i < dimension; i++) places.push_back(anchor[i] + term.offset[i]);
            const int32_t *place = &places[places.size() - dimension];
            if (columns.find(place) < 0)
                for (const auto &wall : walls)
                    if (std::inner_product(place, place + dimension, wall.begin(), int64_t(0)) > wall.back())
                        return false;
            values.push_back(std::exchange(value, 0));
        }
        Row row;
        for (size_t k = 0; k < values.size(); k++) {
            orbits.represent(&places[k * dimension]);
            row.push_back({columns.insert(&places[k * dimension]), values[k]});
        }
        if (!orbits.is_trivial()) collect(row);
        if (row.empty()) return false;
        rows.push_back(std::move(row));
        return true;
    }

    // Rewrite the rule of a column, and those that it uses, in free columns alone.
    void refresh(Index column) {
        const Index now = Index(independent.size());
        auto stale = [&](Index c) { return stamps[c] >= 0 && stamps[c] != now; };
        for (pending.assign(1, column); !pending.empty();) {
            Index c = pending.back();
            size_t depth = pending.size();
            bool reducible = false;
            if (stale(c))
                for (const Entry &e : rules[c]) {
                    reducible |= stamps[e.column] >= 0;
                    if (stale(e.column)) pending.push_back(e.column);
                }
            if (pending.size() > depth) continue;
            if (reducible) rules[c] = substitute(rules[c]);
            if (stale(c)) stamps[c] = now;
            pending.pop_back();
        }
    }

    Row substitute(const Row &row) {
        uint64_t work = 20;
        auto put = [&](Index c, Wide amount) {
            if (!sums[c]) touched.push_back(c);
            sums[c] += amount;
        };
        for (const Entry &e : row) {
            if (stamps[e.column] < 0) put(e.column, e.value);
            for (const Entry &term : rules[e.column]) put(term.column, Wide(e.value) * term.value);
            work += 1 + rules[e.column].size();
        }
        std::sort(touched.begin(), touched.end());
        Row result;
        result.reserve(touched.size());
        for (Index c : touched)
            if (uint64_t value = uint64_t(std::exchange(sums[c], 0) % field.p)) result.push_back({c, value});
        meter.add(work + 10 * touched.size());
        touched.clear();
        return result;
    }
};

}  // namespace sparse
