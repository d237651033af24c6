// Division of many polynomials at once.
//
// The polynomials are the lanes of one accumulator, with a vector of coefficients per monomial. Monomials leave it
// in decreasing order, and each reducible one costs a single product of a monomial by a divisor, shared by all
// lanes. This is the linear algebra of F4 with the matrix never stored, and with no row built for a column that
// cancels.
#pragma once

#include <chrono>
#include <memory>
#include <unordered_map>

#include "_groebner_monomials.hpp"

namespace groebner {

struct Interrupted {};

struct Element {
    Polynomial polynomial;
    u32 lead = NONE;
    i64 excess = 0;          // of the degree over that of the leading monomial
    std::vector<char> uses;  // by variable
    std::unordered_map<u32, Polynomial> derivatives;
};

// What is left of each lane, on a common list of decreasing monomials.
struct Remainders {
    std::size_t lanes;
    std::vector<u32> monomials;
    std::vector<i64> values;  // by monomial, then by lane
};

class Reducer {
   public:
    Monomials table;
    Field field;
    std::vector<Element> elements;
    int (*poll)(void*) = nullptr;  // called every few hundredths of a second; nonzero interrupts
    void* context = nullptr;

    Reducer(const Layout& layout, u64 prime) : table(layout), field(prime) {}

    // Forget the polynomials and keep the tables of monomials.
    void restart(u64 prime) {
        field = Field(prime);
        elements.clear();
        divisors.clear();
        cached_terms = 0;
    }

    void assign(u32 index, Polynomial polynomial) {
        Element& element = elements[index];
        forget_derivatives(element);
        element.polynomial = std::move(polynomial);
        element.uses.assign(table.layout.variables, 0);
        if (!element.polynomial.size()) return;
        element.lead = element.polynomial.monomials[0];
        i64 degree = 0;
        for (u32 m : element.polynomial.monomials) {
            degree = std::max(degree, table.degree(m));
            for (int v = 0; v < table.layout.variables; v++) element.uses[v] |= table.exponents(m)[v] != 0;
        }
        element.excess = degree - table.degree(element.lead);
    }

    void forget_derivatives(Element& element) {
        for (const auto& entry : element.derivatives) cached_terms -= entry.second.size();
        element.derivatives.clear();
    }

    // Divide by these monic elements; where several apply, by the first.
    void divide_by(const std::vector<u32>& indices) {
        divisors.clear();
        for (u32 i : indices) divisors.push_back({table.mask(elements[i].lead), elements[i].lead, i});
    }

    u32 divisor_of(u32 monomial) const {
        const u64 absent = ~table.mask(monomial);
        for (const Divisor& d : divisors)
            if (!(d.mask & absent) && table.divides(d.lead, monomial)) return d.index;
        return NONE;
    }

    void begin(std::size_t count) {
        lanes = (count + BLOCK - 1) / BLOCK * BLOCK;
        used = 0;
        vacant.clear();
    }

    // Subtract factors[l] times the multiple of an element with the given leading monomial from each lane l,
    // leaving out its first `skip` terms.
    void subtract(u32 index, u32 lead, const std::vector<i64>& factors, std::size_t skip) {
        Element& element = elements[index];
        multiplier.assign(table.layout.width, 0);
        for (int v = 0; v < table.layout.variables; v++)
            multiplier[v] = table.exponents(lead)[v] - table.exponents(element.lead)[v];
        const Polynomial& source = derivative(element);
        columns.assign(source.monomials.begin() + skip, source.monomials.end());
        table.shift(columns, multiplier);
        slots.resize(table.size(), NONE);
        for (u32& column : columns) column = slots[column] == NONE ? open(column) : slots[column];
        std::size_t low = 0, high = factors.size();
        while (low < high && !factors[low]) low++;
        while (low < high && !factors[high - 1]) high--;
        low = low / BLOCK * BLOCK;
        high = (high + BLOCK - 1) / BLOCK * BLOCK;
        scatter(field, {accumulator() + low, lanes, columns.data(), source.coefficients.data() + skip, columns.size(),
                        factors.data() + low, high - low});
        spend(columns.size() + 20);
    }

    std::vector<i64> zero_factors() const { return std::vector<i64>(lanes, 0); }

    Remainders finish() {
        Remainders result{lanes, {}, {}};
        std::vector<i64> values(lanes);
        while (!heap.empty()) {
            std::pop_heap(heap.begin(), heap.end(), Less{table});
            const u32 monomial = heap.back(), slot = std::exchange(slots[monomial], NONE);
            heap.pop_back();
            vacant.push_back(slot);
            const i64* entries = accumulator() + slot * lanes;
            i64 any = 0;
            for (std::size_t l = 0; l < lanes; l++) any |= values[l] = entries[l] ? entries[l] % field.prime : 0;
            spend(1 + divisors.size() / 8);
            if (!any) continue;
            const u32 divisor = divisor_of(monomial);
            if (divisor != NONE) {
                subtract(divisor, monomial, values, 1);
            } else {
                result.monomials.push_back(monomial);
                result.values.insert(result.values.end(), values.begin(), values.end());
            }
        }
        return result;
    }

    // The reduced echelon form of the lanes, by increasing leading monomial. `independent` receives the lanes that
    // are no combination of earlier ones.
    std::vector<Polynomial> echelon(const Remainders& given, std::vector<u32>& independent) {
        const std::size_t count = given.monomials.size(), length = (count + BLOCK - 1) / BLOCK * BLOCK;
        std::vector<std::pair<std::size_t, std::vector<i64>>> pivots;
        auto eliminate = [&](std::vector<i64>& row, std::size_t from) {
            for (std::size_t k = from; k < pivots.size(); k++) {
                const std::size_t start = pivots[k].first / BLOCK * BLOCK;
                if (const i64 c = row[pivots[k].first] % field.prime)
                    subtract_multiple(field, &row[start], c, &pivots[k].second[start], length - start);
            }
            for (i64& value : row)
                if (value) value %= field.prime;
            spend(length);
        };
        for (std::size_t l = 0; l < given.lanes; l++) {
            std::vector<i64> row(length);
            for (std::size_t j = 0; j < count; j++) row[j] = given.values[j * given.lanes + l];
            eliminate(row, 0);
            const std::size_t first = std::find_if(row.begin(), row.end(), [](i64 c) { return c; }) - row.begin();
            if (first == length) continue;
            const i64 inverse = field.inverse(row[first]);
            for (i64& value : row) value = field.multiply(value, inverse);
            pivots.emplace_back(first, std::move(row));
            independent.push_back(l);
        }
        for (std::size_t k = pivots.size(); k-- > 1;) eliminate(pivots[k - 1].second, k);
        std::sort(pivots.begin(), pivots.end(), [](const auto& a, const auto& b) { return a.first > b.first; });
        std::vector<Polynomial> result(pivots.size());
        for (std::size_t k = 0; k < pivots.size(); k++)
            for (std::size_t j = pivots[k].first; j < count; j++)
                if (pivots[k].second[j]) result[k].push(given.monomials[j], pivots[k].second[j]);
        return result;
    }

    void spend(std::size_t amount) {
        work += amount;
        if (work < next_look) return;
        next_look = work + 20000;
        const auto now = std::chrono::steady_clock::now();
        if (now - last_poll < std::chrono::milliseconds(40)) return;
        last_poll = now;
        if (poll && poll(context)) throw Interrupted();
    }

   private:
    static constexpr std::size_t CACHE_LIMIT = 60'000'000;  // terms

    struct Divisor {
        u64 mask;
        u32 lead, index;
    };

    struct Less {
        const Monomials& table;
        bool operator()(u32 a, u32 b) const { return table.less(a, b); }
    };

    struct alignas(8 * BLOCK) Line {
        i64 entries[BLOCK];
    };

    std::vector<Divisor> divisors;
    std::vector<Line> lines;
    std::vector<u32> slots, vacant, heap, columns;
    Exponents multiplier, orders;
    std::size_t lanes = BLOCK, used = 0, cached_terms = 0;
    u64 work = 0, next_look = 0;
    std::chrono::steady_clock::time_point last_poll = std::chrono::steady_clock::now();

    i64* accumulator() { return reinterpret_cast<i64*>(lines.data()); }

    u32 open(u32 monomial) {
        u32 slot;
        if (vacant.empty()) {
            slot = used++;
            if (used * lanes > lines.size() * BLOCK) lines.resize(used * lanes / BLOCK * 3 / 2 + 64);
        } else {
            slot = vacant.back();
            vacant.pop_back();
        }
        std::fill_n(accumulator() + slot * lanes, lanes, 0);
        heap.push_back(monomial);
        std::push_heap(heap.begin(), heap.end(), Less{table});
        return slots[monomial] = slot;
    }

    // Take out of `multiplier` the derivations that do not commute with the element, and return their product by it.
    const Polynomial& derivative(Element& element) {
        orders.assign(table.layout.width, 0);
        int total = 0;
        for (int v = 0; v < table.layout.variables; v++)
            if (table.layout.partners[v] >= 0 && element.uses[table.layout.partners[v]])
                total += orders[v] = std::exchange(multiplier[v], 0);
        if (!total) return element.polynomial;
        if (cached_terms > CACHE_LIMIT)
            for (Element& other : elements) forget_derivatives(other);
        // Walk down to a known derivative, then back up.
        std::vector<std::pair<int, u32>> path;
        const Polynomial* known = &element.polynomial;
        for (int v = 0; total; total--) {
            const u32 key = table.find(orders);
            if (const auto found = element.derivatives.find(key); found != element.derivatives.end()) {
                known = &found->second;
                break;
            }
            while (!orders[v]) v++;
            orders[v]--;
            path.emplace_back(v, key);
        }
        for (auto step = path.rbegin(); step != path.rend(); ++step) {
            known = &(element.derivatives[step->second] = table.differentiate(*known, step->first, field));
            cached_terms += known->size();
            spend(known->size());
        }
        return *known;
    }
};

}  // namespace groebner
