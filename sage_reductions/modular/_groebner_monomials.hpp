// Monomials of a free module over a Weyl algebra, and products of a monomial by a polynomial.
//
// Each monomial is stored once and named by an index. The product of a monomial by one variable is remembered in a
// table, so that multiplying a polynomial costs an array look-up per term and hardly ever a hash.
#pragma once

#include <algorithm>
#include <random>
#include <stdexcept>
#include <vector>

#include "_groebner_field.hpp"

namespace groebner {

// See Layout in _groebner.py.
struct Layout {
    int variables = 0, width = 0;
    std::vector<int> partners;
    std::vector<std::vector<int>> offsets, weights;
    std::vector<int> grading;
};

// The leading term comes first; the others are in no particular order.
struct Polynomial {
    std::vector<u32> monomials;
    std::vector<i64> coefficients;

    std::size_t size() const { return monomials.size(); }

    void push(u32 monomial, i64 coefficient) {
        monomials.push_back(monomial);
        coefficients.push_back(coefficient);
    }
};

using Exponents = std::vector<int>;

constexpr u32 NONE = ~u32(0);

class Monomials {
   public:
    const Layout layout;

    explicit Monomials(const Layout& given)
        : layout(given), width(given.width), rows(given.weights.size()), buckets(1024, NONE), raised(width),
          lowered(width), work(width) {
        std::mt19937_64 random(1);
        for (int v = 0; v < width; v++) salts.push_back(random() | 1);
    }

    std::size_t size() const { return hashes.size(); }
    const u16* exponents(u32 m) const { return packed.data() + std::size_t(m) * width; }
    u64 hash(u32 m) const { return hashes[m]; }
    // A monomial divides another only if its bits are among the other's.
    u64 mask(u32 m) const { return masks[m]; }
    i64 degree(u32 m) const { return weigh(layout.grading, exponents(m)); }

    u32 find(const Exponents& e) {
        u64 hash = 0;
        for (int v = 0; v < width; v++) {
            if (e[v] < 0 || e[v] > 0xffff) throw std::overflow_error("an exponent exceeds 65535");
            hash += salts[v] * u64(e[v]);
        }
        for (std::size_t i = bucket(hash);; i = (i + 1) & (buckets.size() - 1)) {
            const u32 m = buckets[i];
            if (m == NONE) return create(e, hash, i);
            if (hashes[m] == hash && std::equal(e.begin(), e.end(), exponents(m))) return m;
        }
    }

    bool less(u32 a, u32 b) const {
        const int *ka = keys.data() + std::size_t(a) * rows, *kb = keys.data() + std::size_t(b) * rows;
        for (int r = 0; r < rows; r++)
            if (ka[r] != kb[r]) return ka[r] < kb[r];
        const u16 *ea = exponents(a), *eb = exponents(b);
        for (int v = layout.variables; v--;)
            if (ea[v] != eb[v]) return ea[v] > eb[v];
        for (int v = layout.variables; v < width; v++)
            if (ea[v] != eb[v]) return ea[v] > eb[v];
        return false;
    }

    bool same_position(u32 a, u32 b) const {
        return std::equal(exponents(a) + layout.variables, exponents(a) + width, exponents(b) + layout.variables);
    }

    bool divides(u32 a, u32 b) const {
        if (masks[a] & ~masks[b]) return false;
        const u16 *ea = exponents(a), *eb = exponents(b);
        for (int v = 0; v < layout.variables; v++)
            if (ea[v] > eb[v]) return false;
        return same_position(a, b);
    }

    u32 lcm(u32 a, u32 b) {
        for (int v = 0; v < width; v++) work[v] = std::max(exponents(a)[v], exponents(b)[v]);
        return find(work);
    }

    bool is_lcm(u32 m, u32 a, u32 b) const {
        for (int v = 0; v < layout.variables; v++)
            if (exponents(m)[v] != std::max(exponents(a)[v], exponents(b)[v])) return false;
        return true;
    }

    // Multiply monomials in place, as if all variables commuted.
    void shift(std::vector<u32>& monomials, const Exponents& by) {
        int total = 0;
        for (int e : by) total += e;
        if (total > 6) {
            for (u32& m : monomials) m = moved(m, by);
            return;
        }
        for (int v = 0; v < layout.variables; v++)
            for (int i = 0; i < by[v]; i++) raise(monomials, v);
    }

    // The left product by the derivation v.
    Polynomial differentiate(const Polynomial& given, int v, const Field& field) {
        Polynomial result;
        result.monomials.reserve(2 * given.size());
        result.coefficients.reserve(2 * given.size());
        result = given;
        raise(result.monomials, v);
        std::vector<Lowered>& table = lowered[v];
        table.resize(size());
        for (u32 m : given.monomials)
            if (table[m].factor == NONE) {
                const u32 factor = exponents(m)[layout.partners[v]];
                table[m] = {factor ? moved(m, layout.offsets[v]) : NONE, factor};
            }
        places.resize(size(), NONE);
        for (std::size_t k = 0; k < given.size(); k++) places[result.monomials[k]] = k;
        for (std::size_t k = 0; k < given.size(); k++) {
            const Lowered term = table[given.monomials[k]];
            if (!term.factor) continue;
            i64 c = given.coefficients[k];
            if (term.factor > 1) c = field.multiply(c, term.factor);
            const u32 place = places[term.monomial];
            if (place == NONE)
                result.push(term.monomial, c);
            else
                result.coefficients[place] = field.add(result.coefficients[place], c);
        }
        std::size_t kept = 0;
        for (std::size_t k = 0; k < result.size(); k++) {
            places[result.monomials[k]] = NONE;
            result.monomials[kept] = result.monomials[k];
            result.coefficients[kept] = result.coefficients[k];
            kept += result.coefficients[k] != 0;
        }
        return {{result.monomials.begin(), result.monomials.begin() + kept},
                {result.coefficients.begin(), result.coefficients.begin() + kept}};
    }

   private:
    struct Lowered {
        u32 monomial = NONE, factor = NONE;
    };

    const int width, rows;
    std::vector<u16> packed;
    std::vector<int> keys;
    std::vector<u64> hashes, masks, salts;
    std::vector<u32> buckets, places;
    std::vector<std::vector<u32>> raised;
    std::vector<std::vector<Lowered>> lowered;
    Exponents work;

    std::size_t bucket(u64 hash) const {
        return ((hash ^ (hash >> 29)) * 0x9e3779b97f4a7c15 >> 32) & (buckets.size() - 1);
    }

    i64 weigh(const std::vector<int>& weights, const u16* e) const {
        i64 total = 0;
        for (int v = 0; v < width; v++) total += i64(weights[v]) * e[v];
        return total;
    }

    u32 moved(u32 m, const Exponents& by) {
        for (int v = 0; v < width; v++) work[v] = exponents(m)[v] + by[v];
        return find(work);
    }

    void raise(std::vector<u32>& monomials, int v) {
        std::vector<u32>& table = raised[v];
        table.resize(size(), NONE);
        for (u32& m : monomials) {
            if (table[m] == NONE) {
                std::copy_n(exponents(m), width, work.begin());
                work[v]++;
                table[m] = find(work);
            }
            m = table[m];
        }
    }

    u32 create(const Exponents& e, u64 hash, std::size_t place) {
        const u32 m = size();
        if (m >> 31) throw std::bad_alloc();
        packed.insert(packed.end(), e.begin(), e.end());
        for (const auto& weights : layout.weights) {
            const i64 key = weigh(weights, exponents(m));
            if (key != int(key)) throw std::overflow_error("a weighted degree exceeds 2^31");
            keys.push_back(key);
        }
        // Bit i of a variable's share says that its exponent exceeds i.
        const int share = std::clamp(64 / std::max(layout.variables, 1), 1, 16);
        u64 mask = 0;
        for (int v = 0; v < layout.variables; v++) mask |= ((u64(1) << std::min(e[v], share)) - 1) << (v * share % 64);
        masks.push_back(mask);
        hashes.push_back(hash);
        buckets[place] = m;
        if (2 * size() > buckets.size()) {
            buckets.assign(4 * buckets.size(), NONE);
            for (u32 k = 0; k < size(); k++) {
                std::size_t i = bucket(hashes[k]);
                while (buckets[i] != NONE) i = (i + 1) & (buckets.size() - 1);
                buckets[i] = k;
            }
        }
        return m;
    }
};

}  // namespace groebner
