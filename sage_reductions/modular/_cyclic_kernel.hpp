// The images of a vector under a shift or a derivation modulo a prime, and the relation among them.
//
// A vector of rational functions is a list of polynomials: the numerators, then their denominator. Denominators and
// the known part of the gcd of the minors are power products of a fixed list of factors.
#pragma once

#include <chrono>
#include <memory>

#include "_cyclic_grid.hpp"

namespace cyclic {

// Reduces integers given by signed digits in base 2^32, the highest first, in an array (digits, count, length).
inline Polynomials residues(uint64_t prime, const int64_t *digits, size_t depth, size_t count, size_t length) {
    Polynomials out(count, length);
    const double reciprocal = 1.0 / prime;
    std::vector<uint64_t> sums(count * length);
    for (size_t d = 0; d < depth; d++)
        for (uint64_t &sum : sums) {
            int64_t digit = *digits++;
            sum = u50_add(u50_mul(sum, uint64_t(1) << 32, prime, reciprocal), digit < 0 ? digit + prime : digit, prime);
        }
    std::copy(sums.begin(), sums.end(), out.data.begin());
    return out;
}

enum Step { ADVANCE, MINORS, INTERPOLATE, DIVIDE, COMBINE };

class Krylov {
  public:
    std::vector<Polynomials> vectors;
    // The operands of a step: `result` is also its output.
    std::vector<int64_t> exponents, columns;
    Polynomials result, operand;
    size_t length = 0;

    // `matrix` holds the numerators column by column, then the denominator.
    Krylov(uint64_t prime, bool is_shift, Polynomials matrix, Polynomials factors, Polynomials start, size_t length)
        : vectors{start}, field(prime), is_shift(is_shift), matrix(matrix), factors(factors), grid(field, length, prime) {}

    // Prepares for MINORS on each block, whose number it returns, and then INTERPOLATE.
    size_t begin_relation() {
        wide = std::make_unique<Grid>(field, length, grid.draw());
        result = Polynomials(vectors.size(), length);
        values.resize(wide->blocks_for(length) * wide->size * result.count);
        return wide->blocks_for(length);
    }

    // Whether it is time to look for an interruption.
    bool due() {
        auto now = std::chrono::steady_clock::now();
        return now - last_look > std::chrono::milliseconds(100) && (last_look = now, true);
    }

    CYCLIC_INLINE bool perform(Step step, size_t index) {
        switch (step) {
            case ADVANCE: return advance();
            case MINORS: return minors(index), true;
            case INTERPOLATE: return wide->interpolate(values, result);
            case DIVIDE: return divide();
            default: return combine(), true;
        }
    }

  private:
    const Field field;
    const bool is_shift;
    const Polynomials matrix, factors;
    Grid grid;
    std::unique_ptr<Grid> wide;
    std::vector<Values> matrix_values, factor_values;
    Values values, entries;
    std::chrono::steady_clock::time_point last_look = std::chrono::steady_clock::now();

    // The product of the factors to the exponents, on a block where the factors have these values.
    CYCLIC_INLINE Values power_product(const Values &bases, size_t size) const {
        Values product(size, spread(1.0));
        int64_t all = 1;
        for (int64_t e : exponents) all |= e;
        for (int bit = 63 - __builtin_clzll(all); bit >= 0; bit--) {
            for (Lanes &c : product) c = field.mul(c, c);
            for (size_t i = 0; i < exponents.size(); i++)
                if (exponents[i] >> bit & 1)
                    for (size_t k = 0; k < size; k++) product[k] = field.mul(product[k], bases[k * factors.count + i]);
        }
        return product;
    }

    CYCLIC_INLINE Polynomials derivatives(const Polynomials &in) const {
        Polynomials out(in.count, in.length);
        for (size_t i = 0; i < in.count; i++)
            for (size_t k = 1; k < in.length; k++) out[i][k - 1] = field.mul(in[i][k], k);
        return out;
    }

    CYCLIC_INLINE Polynomials shifts(const Polynomials &in) const {
        const Field f = field;
        Polynomials out(in.count, in.length);
        Values c(in.length);
        for (size_t first = 0; first < in.count; first += LANES) {
            const size_t lanes = std::min<size_t>(LANES, in.count - first);
            for (size_t k = 0; k < in.length; k++)
                for (size_t l = 0; l < lanes; l++) c[k].at[l] = in[first + l][k];
            for (size_t top = in.length; top-- > 1;)
                for (size_t k = top - 1; k + 1 < in.length; k++) c[k] = f.reduce(c[k] + c[k + 1]);
            for (size_t k = 0; k < in.length; k++)
                for (size_t l = 0; l < lanes; l++) out[first + l][k] = c[k].at[l];
        }
        return out;
    }

    // Appends the image of the last vector, given its length and the exponents of its denominator.
    CYCLIC_INLINE bool advance() {
        const Field f = field;
        const size_t n = vectors[0].count - 1, size = grid.size, blocks = grid.blocks_for(length);
        const Polynomials moved = is_shift ? shifts(vectors.back()) : derivatives(vectors.back());
        Values plain, changed, inverses(2 * size), scratch(2 * size);
        values.resize(blocks * size * (n + 1));
        for (size_t index = 0; index < blocks; index++) {
            if (index == matrix_values.size()) {
                grid.evaluate(matrix, index, matrix_values.emplace_back());
                grid.evaluate(factors, index, factor_values.emplace_back());
            }
            grid.evaluate(moved, index, changed);
            if (!is_shift) grid.evaluate(vectors.back(), index, plain);
            const Values &multiplied = is_shift ? changed : plain;
            const Values denominators = power_product(factor_values[index], size);
            for (size_t k = 0; k < size; k++) {
                inverses[2 * k] = multiplied[k * (n + 1) + n];
                inverses[2 * k + 1] = matrix_values[index][k * matrix.count + n * n];
            }
            f.invert(inverses.data(), 2 * size, scratch.data());
            for (size_t k = 0; k < size; k++) {
                const Lanes *v = &multiplied[k * (n + 1)], *dv = &changed[k * (n + 1)];
                const Lanes *a = &matrix_values[index][k * matrix.count];
                const Lanes scale = f.mul(denominators[k], inverses[2 * k]), slope = f.mul(dv[n], inverses[2 * k]);
                Lanes *out = &values[(index * size + k) * (n + 1)];
                for (size_t j = 0; j < n; j++) {
                    Lanes c = f.mul(f.dot(v, 1, a + j * n, 1, n), inverses[2 * k + 1]);
                    out[j] = f.mul(scale, is_shift ? c : f.reduce(c + dv[j] - f.mul(slope, v[j])));
                }
                out[n] = denominators[k];
            }
        }
        return grid.interpolate(values, vectors.emplace_back(n + 1, length));
    }

    // The coefficients of the relation on one block, by Cramer's rule on the chosen columns, divided by the power
    // product. The leading principal minors do not vanish, so that the LU decomposition needs no pivoting.
    CYCLIC_INLINE void minors(size_t index) {
        const Field f = field;
        const size_t r = columns.size(), size = wide->size, row = r + 1, area = row * row;
        wide->evaluate(factors, index, entries);
        Values scales = power_product(entries, size), scratch(size);
        f.invert(scales.data(), size, scratch.data());
        entries.resize(size * area);
        for (size_t i = 0; i <= r; i++)
            for (size_t j = 0; j <= r; j++) {
                const Polynomials &v = vectors[i];
                wide->evaluate(v[j < r ? columns[j] : v.count - 1], v.length, index, &entries[i * row + j], area);
            }
        constexpr size_t GROUP = 8;
        for (size_t first = 0; first < size; first += GROUP)
            for (size_t s = 0; s < r; s++) {
                Lanes pivots[GROUP];
                for (size_t g = 0; g < GROUP; g++) {
                    Lanes *a = &entries[(first + g) * area], *line = a + s * row;
                    for (size_t j = s; j < r; j++) line[j] = f.reduce(line[j] - f.dot(line, 1, a + j, row, s));
                    for (Lanes *lower = line + row; lower < a + area; lower += row)
                        lower[s] = f.reduce(lower[s] - f.dot(lower, 1, a + s, row, s));
                    pivots[g] = line[s];
                    scales[first + g] = f.mul(scales[first + g], line[s]);
                }
                f.invert(pivots, GROUP, scratch.data());
                for (size_t g = 0; g < GROUP; g++)
                    for (size_t i = s + 1; i <= r; i++) {
                        Lanes &c = entries[(first + g) * area + i * row + s];
                        c = f.mul(c, pivots[g]);
                    }
            }
        for (size_t k = 0; k < size; k++) {
            const Lanes *a = &entries[k * area];
            Lanes *out = &values[(index * size + k) * row];
            out[r] = scales[k];
            for (size_t i = r; i--;) out[i] = spread(0.0) - f.dot(out + i + 1, 1, a + (i + 1) * row + i, row, r - i);
            for (size_t i = 0; i <= r; i++) out[i] = f.mul(out[i], a[i * row + r]);
        }
    }

    // Divides the result by the operand, which leaves polynomials of the given length.
    CYCLIC_INLINE bool divide() {
        const size_t size = wide->size, count = result.count;
        Values divisors, scratch(size);
        for (size_t index = 0; index < wide->blocks_for(length); index++) {
            wide->evaluate(operand, index, divisors);
            field.invert(divisors.data(), size, scratch.data());
            wide->evaluate(result, index, entries);
            for (size_t k = 0; k < size * count; k++)
                values[index * size * count + k] = field.mul(entries[k], divisors[k / count]);
        }
        result = Polynomials(count, length);
        return wide->interpolate(values, result);
    }

    // Replaces the operand by a random combination of its polynomials.
    CYCLIC_INLINE void combine() {
        const Field f = field;
        Polynomials sum(1, operand.length);
        for (size_t i = 0; i < operand.count; i++) {
            const double weight = grid.draw();
            for (size_t k = 0; k < sum.length; k++) sum[0][k] = f.reduce(sum[0][k] + f.mul(weight, operand[i][k]));
        }
        operand = sum;
    }
};

F50_AVX512 static bool perform_avx512(Krylov &krylov, Step step, size_t index) { return krylov.perform(step, index); }
F50_AVX2 static bool perform_avx2(Krylov &krylov, Step step, size_t index) { return krylov.perform(step, index); }

inline bool perform(Krylov &krylov, Step step, size_t index, int vector_level) {
    if (vector_level == 2) return perform_avx512(krylov, step, index);
    return vector_level == 1 ? perform_avx2(krylov, step, index) : krylov.perform(step, index);
}

}  // namespace cyclic
