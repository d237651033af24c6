// Buchberger's algorithm in the manner of F4, with a trace that can be replayed.
//
// A step takes some critical pairs of least degree and divides their halves all at once. Nothing is random. Pairs are
// discarded by the chain criterion alone: it holds in every algebra of solvable type, and the product criterion does
// not. The trace lists the rows that gave new elements.
#pragma once

#include <tuple>

#include "_groebner_reducer.hpp"

namespace groebner {

class Engine {
   public:
    Reducer reducer;
    std::vector<u32> basis;  // the elements whose leading monomials are minimal
    std::vector<i64> trace;
    i64 degree = 0;          // of the current step

    Engine(const Layout& layout, u64 prime)
        : reducer(layout, prime), table(reducer.table), elements(reducer.elements) {}

    std::size_t pending() const { return pairs.size(); }

    // Monomials must be distinct, and coefficients reduced.
    Polynomial read(const u16* exponents, const u64* coefficients, std::size_t count) {
        const int width = table.layout.width;
        Polynomial result;
        for (std::size_t k = 0; k < count; k++) {
            if (!coefficients[k]) continue;
            result.push(table.find(Exponents(exponents + k * width, exponents + (k + 1) * width)), coefficients[k]);
            if (table.less(result.monomials[0], result.monomials.back())) {
                std::swap(result.monomials[0], result.monomials.back());
                std::swap(result.coefficients[0], result.coefficients.back());
            }
        }
        return result;
    }

    void add(Polynomial generator) {
        const u32 i = store(std::move(generator));
        trace.push_back(INPUT);
        if (elements[i].lead != NONE) pairs.push_back({i, i, elements[i].lead, pair_degree(i, i, elements[i].lead)});
    }

    void complete() {
        while (!pairs.empty()) step();
    }

    // Reduce all but the leading terms of these elements.
    void tidy(const std::vector<u32>& indices) {
        std::vector<u32> reducible;
        for (u32 i : indices) {
            const auto& monomials = elements[i].polynomial.monomials;
            auto divisible = [&](u32 m) { return reducer.divisor_of(m) != NONE; };
            if (std::any_of(monomials.begin() + 1, monomials.end(), divisible)) reducible.push_back(i);
            reducer.spend(monomials.size());
        }
        if (reducible.empty()) return;
        trace.insert(trace.end(), {TAILS, i64(reducible.size())});
        trace.insert(trace.end(), reducible.begin(), reducible.end());
        std::sort(reducible.begin(), reducible.end(), [&](u32 a, u32 b) { return table.less(lead(a), lead(b)); });
        for (std::size_t start = 0; start < reducible.size(); start += LANES) {
            const std::size_t count = std::min<std::size_t>(LANES, reducible.size() - start);
            reducer.begin(count);
            for (std::size_t l = 0; l < count; l++) load(l, reducible[start + l], lead(reducible[start + l]), 1);
            const Remainders tails = reducer.finish();
            for (std::size_t l = 0; l < count; l++) {
                Polynomial reduced;
                reduced.push(lead(reducible[start + l]), 1);
                append_lane(reduced, tails, l);
                reducer.assign(reducible[start + l], std::move(reduced));
            }
        }
        rank_divisors();
    }

    // The normal form of a product. The positions of the left factor are ignored.
    Polynomial normal_form(const Polynomial& left, Polynomial right) {
        Polynomial result;
        if (!right.size()) return result;
        const u32 i = store(std::move(right));
        reducer.begin(1);
        std::vector<i64> factors = reducer.zero_factors();
        for (std::size_t k = 0; k < left.size(); k++) {
            Exponents product(table.exponents(lead(i)), table.exponents(lead(i)) + table.layout.width);
            for (int v = 0; v < table.layout.variables; v++) product[v] += table.exponents(left.monomials[k])[v];
            factors[0] = reducer.field.prime - left.coefficients[k];
            reducer.subtract(i, table.find(product), factors, 0);
        }
        append_lane(result, reducer.finish(), 0);
        reducer.forget_derivatives(elements[i]);
        elements.pop_back();
        return result;
    }

    // Redo a recorded computation on other generators. False if a leading monomial differs from the record.
    bool replay(const std::vector<i64>& record, u64 prime, std::vector<Polynomial> generators) {
        reducer.restart(prime);
        basis.clear();
        trace.clear();
        divisors.clear();
        auto word = record.begin();
        auto generator = generators.begin();
        while (word != record.end()) {
            const i64 kind = *word++;
            if (kind == INPUT) {
                store(std::move(*generator++));
                continue;
            }
            const std::size_t count = *word++;
            if (kind == TAILS) {
                tidy(std::vector<u32>(word, word + count));
                word += count;
                continue;
            }
            for (std::size_t l = 0; l < count; l++)
                if (lead(word[2 * l]) == NONE) return false;
            reducer.begin(count);
            for (std::size_t l = 0; l < count; l++, word += 2) {
                load(l, word[0], table.lcm(lead(word[0]), lead(word[1])), 0);
            }
            std::vector<u32> independent;
            std::vector<Polynomial> found = reducer.echelon(reducer.finish(), independent);
            if (found.size() != count) return false;
            for (const Polynomial& polynomial : found)
                if (i64(table.hash(polynomial.monomials[0])) != *word++) return false;
            insert(std::move(found), false);
        }
        return true;
    }

   private:
    static constexpr std::size_t LANES = 64;

    // A trace is a sequence of: INPUT; ROWS, a count, that many rows, and the hashes of the new leading monomials;
    // TAILS, a count, and that many elements.
    enum : i64 { INPUT, ROWS, TAILS };

    // A generator that waits to be divided is a pair of an element with itself.
    struct Pair {
        u32 first, second, lcm;
        i64 degree;
    };

    // The multiple of an element whose leading monomial is the lcm with that of another.
    struct Row {
        u32 lcm, element, other;
    };

    Monomials& table;
    std::vector<Element>& elements;
    std::vector<Pair> pairs;
    std::vector<u32> divisors;

    u32 lead(u32 i) const { return elements[i].lead; }

    u32 store(Polynomial polynomial) {
        elements.emplace_back();
        reducer.assign(elements.size() - 1, std::move(polynomial));
        return elements.size() - 1;
    }

    // The degree of the two multiples, tails included.
    i64 pair_degree(u32 i, u32 j, u32 lcm) const {
        return table.degree(lcm) + std::max(elements[i].excess, elements[j].excess);
    }

    void load(std::size_t lane, u32 element, u32 monomial, std::size_t skip) {
        std::vector<i64> factors = reducer.zero_factors();
        factors[lane] = reducer.field.prime - 1;
        reducer.subtract(element, monomial, factors, skip);
    }

    static void append_lane(Polynomial& target, const Remainders& source, std::size_t lane) {
        for (std::size_t j = 0; j < source.monomials.size(); j++)
            if (const i64 c = source.values[j * source.lanes + lane]) target.push(source.monomials[j], c);
    }

    void step() {
        degree = pairs[0].degree;
        for (const Pair& pair : pairs) degree = std::min(degree, pair.degree);
        auto chosen = std::partition(pairs.begin(), pairs.end(), [&](auto& pair) { return pair.degree != degree; });
        std::sort(chosen, pairs.end(), [&](auto& a, auto& b) {
            if (a.lcm != b.lcm) return table.less(b.lcm, a.lcm);
            return std::tie(a.first, a.second) > std::tie(b.first, b.second);
        });
        std::vector<Row> rows;
        auto wanted = [&](u32 lcm, u32 element) {
            for (auto row = rows.rbegin(); row != rows.rend() && row->lcm == lcm; ++row)
                if (row->element == element) return false;
            return reducer.divisor_of(lcm) != element;
        };
        std::size_t rest = pairs.size();
        for (const std::size_t first = chosen - pairs.begin(); rest > first; rest--) {
            if (rows.size() + 2 > LANES) break;
            const Pair& pair = pairs[rest - 1];
            if (wanted(pair.lcm, pair.first)) rows.push_back({pair.lcm, pair.first, pair.second});
            if (wanted(pair.lcm, pair.second)) rows.push_back({pair.lcm, pair.second, pair.first});
        }
        pairs.resize(rest);
        reducer.begin(rows.size());
        for (std::size_t l = 0; l < rows.size(); l++) load(l, rows[l].element, rows[l].lcm, 0);
        std::vector<u32> independent;
        std::vector<Polynomial> found = reducer.echelon(reducer.finish(), independent);
        if (found.empty()) return;
        trace.insert(trace.end(), {ROWS, i64(found.size())});
        for (u32 l : independent) trace.insert(trace.end(), {rows[l].element, rows[l].other});
        for (const Polynomial& polynomial : found) trace.push_back(table.hash(polynomial.monomials[0]));
        insert(std::move(found), true);
    }

    // Add new elements. One whose leading monomial another new one divides goes back to the queue.
    void insert(std::vector<Polynomial> found, bool with_pairs) {
        const u32 first = elements.size();
        for (Polynomial& polynomial : found) {
            const u32 i = store(std::move(polynomial));
            auto divides = [&](u32 j) { return j >= first && table.divides(lead(j), lead(i)); };
            if (std::any_of(basis.begin(), basis.end(), divides)) {
                if (with_pairs) pairs.push_back({i, i, lead(i), pair_degree(i, i, lead(i))});
                continue;
            }
            if (with_pairs) update_pairs(i);
            auto superseded = [&](u32 j) { return table.divides(lead(i), lead(j)); };
            basis.erase(std::remove_if(basis.begin(), basis.end(), superseded), basis.end());
            basis.push_back(i);
            divisors.push_back(i);
        }
        rank_divisors();
    }

    // Elements that have left the basis still divide: for elimination orders they often have the lower degree.
    void rank_divisors() {
        auto cost = [&](u32 i) { return std::make_tuple(elements[i].excess, elements[i].polynomial.size(), i); };
        std::sort(divisors.begin(), divisors.end(), [&](u32 a, u32 b) { return cost(a) < cost(b); });
        reducer.divide_by(divisors);
    }

    // The criteria of Gebauer and Moeller.
    void update_pairs(u32 i) {
        auto chained = [&](const Pair& pair) {
            return pair.first != pair.second && table.divides(lead(i), pair.lcm) &&
                   !table.is_lcm(pair.lcm, lead(i), lead(pair.first)) &&
                   !table.is_lcm(pair.lcm, lead(i), lead(pair.second));
        };
        pairs.erase(std::remove_if(pairs.begin(), pairs.end(), chained), pairs.end());
        std::vector<Pair> fresh;
        for (u32 j : basis)
            if (table.same_position(lead(i), lead(j))) {
                const u32 lcm = table.lcm(lead(i), lead(j));
                fresh.push_back({j, i, lcm, pair_degree(i, j, lcm)});
            }
        std::sort(fresh.begin(), fresh.end(), [&](auto& a, auto& b) {
            if (a.lcm != b.lcm) return table.less(a.lcm, b.lcm);
            return std::tie(a.degree, a.first) < std::tie(b.degree, b.first);
        });
        std::vector<u32> minimal;
        for (const Pair& pair : fresh) {
            auto divides = [&](u32 m) { return table.divides(m, pair.lcm); };
            if (std::any_of(minimal.begin(), minimal.end(), divides)) continue;
            minimal.push_back(pair.lcm);
            pairs.push_back(pair);
        }
        reducer.spend(pairs.size() + basis.size());
    }
};

}  // namespace groebner
