// Polynomials modulo a prime, evaluated on blocks of points and interpolated from them.
//
// A block is LANES random cosets of the group of roots of unity of order `size`, one coset in each lane of a vector
// register. Evaluation folds a polynomial modulo x^size - z and ends with a Fourier transform that treats all lanes
// alike. Interpolation undoes the transform and then interpolates in z. Any number of blocks may be used, so the
// number of points follows the degree closely, and a block of values of a whole matrix fits in the cache.
#pragma once

#include <algorithm>
#include <cstddef>
#include <map>
#include <random>
#include <vector>

#include "_field50.h"

#define CYCLIC_INLINE inline __attribute__((always_inline))
#define EACH_LANE _Pragma("omp simd") for (int l = 0; l < LANES; l++)

namespace cyclic {

using std::size_t;
constexpr int LANES = 8;

struct alignas(64) Lanes {
    double at[LANES];
};
using Values = std::vector<Lanes>;

// Polynomials with the same number of coefficients, low degree first.
struct Polynomials {
    size_t count = 0, length = 0;
    std::vector<double> data;

    Polynomials() = default;
    Polynomials(size_t count, size_t length) : count(count), length(length), data(count * length) {}
    double *operator[](size_t i) { return data.data() + i * length; }
    const double *operator[](size_t i) const { return data.data() + i * length; }
};

CYCLIC_INLINE Lanes spread(double a) {
    Lanes c;
    EACH_LANE c.at[l] = a;
    return c;
}
CYCLIC_INLINE double lane(double a, int) { return a; }
CYCLIC_INLINE double lane(const Lanes &a, int l) { return a.at[l]; }

// Sums and differences are not reduced: a few reduced values may be added.
CYCLIC_INLINE Lanes operator+(const Lanes &a, const Lanes &b) {
    Lanes c;
    EACH_LANE c.at[l] = a.at[l] + b.at[l];
    return c;
}
CYCLIC_INLINE Lanes operator-(const Lanes &a, const Lanes &b) {
    Lanes c;
    EACH_LANE c.at[l] = a.at[l] - b.at[l];
    return c;
}

struct Field {
    double p, reciprocal;

    explicit Field(uint64_t prime) : p(prime), reciprocal(1.0 / prime) {}

    CYCLIC_INLINE double reduce(double a) const { return f50_reduce(a, p, reciprocal); }
    CYCLIC_INLINE double mul(double a, double b) const { return f50_mul(a, b, p, reciprocal); }
    double inverse(double a) const { return u50_inverse(f50_to_integer(a, p), p); }

    CYCLIC_INLINE Lanes reduce(const Lanes &a) const {
        Lanes c;
        EACH_LANE c.at[l] = reduce(a.at[l]);
        return c;
    }
    CYCLIC_INLINE Lanes mul(const Lanes &a, const Lanes &b) const {
        Lanes c;
        EACH_LANE c.at[l] = mul(a.at[l], b.at[l]);
        return c;
    }

    template <class T> CYCLIC_INLINE T power(const T &a, uint64_t exponent) const {
        T c = a;
        for (int bit = 62 - __builtin_clzll(exponent); bit >= 0; bit--) {
            c = mul(c, c);
            if (exponent >> bit & 1) c = mul(c, a);
        }
        return c;
    }

    // The sum of a[i * a_step] * b[i * b_step]; the entries of `a` are scalars or lanes.
    template <class T>
    CYCLIC_INLINE Lanes dot(const T *a, size_t a_step, const Lanes *b, size_t b_step, size_t count) const {
        const auto term = [&](size_t i, int l) __attribute__((always_inline)) {
            return mul(lane(a[i * a_step], l), b[i * b_step].at[l]);
        };
        Lanes sum = spread(0.0);
        size_t i = 0;
        if (count & 1) {
            EACH_LANE sum.at[l] = term(0, l);
            i++;
        }
        if (count & 2) {
            EACH_LANE sum.at[l] = reduce(sum.at[l] + term(i, l) + term(i + 1, l));
            i += 2;
        }
        for (; i < count; i += 4)
            EACH_LANE sum.at[l] = reduce(sum.at[l] + ((term(i, l) + term(i + 1, l)) + (term(i + 2, l) + term(i + 3, l))));
        return sum;
    }

    // Inverts in place, with one exponentiation for all. A zero makes its whole lane zero.
    CYCLIC_INLINE void invert(Lanes *a, size_t count, Lanes *scratch) const {
        Lanes running = spread(1.0);
        for (size_t i = 0; i < count; i++) scratch[i] = running, running = mul(running, a[i]);
        running = power(running, uint64_t(p) - 2);
        for (size_t i = count; i--;) {
            Lanes inverse = mul(running, scratch[i]);
            running = mul(running, a[i]), a[i] = inverse;
        }
    }
};

class Grid {
  public:
    const Field field;
    const size_t size;

    // A grid suited to polynomials of about this length. The prime is 1 modulo 128.
    Grid(Field field, size_t length, uint64_t seed) : field(field), size(size_for(length)), random(seed), work(size) {
        double root;
        do root = field.power(draw(), (uint64_t(field.p) - 1) / size);
        while (field.reduce(field.power(root, size / 2) + 1) != 0);
        roots.push_back(1);
        while (roots.size() <= size) roots.push_back(field.mul(roots.back(), root));
    }

    double draw() { return 1 + random() % (uint64_t(field.p) - 1); }

    // The number of blocks that determine a polynomial, with a point to spare.
    size_t blocks_for(size_t length) const { return length / (LANES * size) + 1; }

    // Writes the values on one block to out[0], out[step], ...
    CYCLIC_INLINE void evaluate(const double *polynomial, size_t length, size_t index, Lanes *out, size_t step) {
        const Field f = field;
        while (length && polynomial[length - 1] == 0) length--;
        const Block &cosets = block(index, length / size + 1);
        Lanes *w = work.data();
        size_t used = 1;
        while (used < std::min(length, size)) used *= 2;
        for (size_t k = 0; k < used; k++) {
            Lanes folded = f.dot(polynomial + k, size, cosets.folds.data(), 1, (length + size - 1 - k) / size);
            w[k] = f.mul(folded, cosets.twists[k]);
        }
        for (size_t half = size / 2, stride = 1; half; half /= 2, stride *= 2)
            for (Lanes *a = w; a < w + size; a += 2 * half)
                if (half >= used)
                    for (size_t j = 0; j < used; j++) a[j + half] = f.mul(a[j], spread(roots[j * stride]));
                else
                    for (size_t j = 0; j < half; j++) {
                        Lanes sum = a[j] + a[j + half], difference = f.reduce(a[j] - a[j + half]);
                        a[j] = f.reduce(sum), a[j + half] = j ? f.mul(difference, spread(roots[j * stride])) : difference;
                    }
        for (size_t k = 0; k < size; k++) out[k * step] = w[k];
    }

    // The values of all polynomials on one block: those at one vector of points are consecutive.
    CYCLIC_INLINE void evaluate(const Polynomials &polynomials, size_t index, Values &out) {
        out.resize(size * polynomials.count);
        for (size_t i = 0; i < polynomials.count; i++)
            evaluate(polynomials[i], polynomials.length, index, &out[i], polynomials.count);
    }

    // Recovers the polynomials from their values, laid out as by `evaluate`, block after block.
    // Returns false if these are not the values of polynomials of that length.
    CYCLIC_INLINE bool interpolate(const Values &values, Polynomials &out) {
        const Field f = field;
        const size_t blocks = blocks_for(out.length), cosets = blocks * LANES, width = size / LANES;
        const Polynomials &basis = lagrange_basis(cosets);
        Values remainders(cosets * width);
        Lanes *w = work.data();
        for (size_t i = 0; i < out.count; i++) {
            for (size_t index = 0; index < blocks; index++) {
                for (size_t k = 0; k < size; k++) w[k] = values[(index * size + k) * out.count + i];
                for (size_t half = 1, stride = size / 2; half < size; half *= 2, stride /= 2)
                    for (Lanes *a = w; a < w + size; a += 2 * half)
                        for (size_t j = 0; j < half; j++) {
                            Lanes turned = f.mul(a[j + half], spread(roots[size - j * stride]));
                            a[j + half] = f.reduce(a[j] - turned), a[j] = f.reduce(a[j] + turned);
                        }
                for (size_t k = 0; k < size; k++) {
                    Lanes coefficient = f.mul(w[k], cached[index].untwists[k]);
                    for (int l = 0; l < LANES; l++)
                        remainders[(index * LANES + l) * width + k / LANES].at[k % LANES] = coefficient.at[l];
                }
            }
            for (size_t k = 0; k < cosets * size; k += LANES) {
                Lanes c = f.dot(&basis[0][k / size], cosets, &remainders[k % size / LANES], width, cosets);
                for (int l = 0; l < LANES; l++)
                    if (k + l < out.length) out[i][k + l] = c.at[l];
                    else if (c.at[l] != 0) return false;
            }
        }
        return true;
    }

  private:
    // For the cosets g <root>: the powers of g, their inverses divided by the size, and the powers of z = g^size.
    struct Block {
        Values twists, untwists, folds;
    };

    std::mt19937_64 random;
    Values work;
    std::vector<double> roots;
    std::vector<Block> cached;
    std::map<size_t, Polynomials> bases;

    static size_t size_for(size_t length) {
        size_t size = LANES;
        while (size < 128 && (LANES * size <= length) && (size < 32 || 32 * size <= length)) size *= 2;
        return size;
    }

    CYCLIC_INLINE const Block &block(size_t index, size_t folds) {
        while (cached.size() <= index) {
            Lanes g;
            for (double &entry : g.at) entry = draw();
            Lanes inverse = field.power(g, uint64_t(field.p) - 2);
            Block fresh{{spread(1.0)}, {spread(field.inverse(size))}, {spread(1.0), field.power(g, size)}};
            for (size_t k = 1; k < size; k++) {
                fresh.twists.push_back(field.mul(fresh.twists.back(), g));
                fresh.untwists.push_back(field.mul(fresh.untwists.back(), inverse));
            }
            cached.push_back(std::move(fresh));
        }
        Values &powers = cached[index].folds;
        while (powers.size() < folds) powers.push_back(field.mul(powers.back(), powers[1]));
        return cached[index];
    }

    // The Lagrange polynomials of the first values of z.
    CYCLIC_INLINE const Polynomials &lagrange_basis(size_t count) {
        Polynomials &basis = bases[count];
        if (basis.count) return basis;
        const Field f = field;
        basis = Polynomials(count, count);
        std::vector<double> product(count + 1);
        product[0] = 1;
        for (size_t i = 0; i < count; i++) {
            double z = cached[i / LANES].folds[1].at[i % LANES];
            for (size_t k = i + 2; k--;) product[k] = f.reduce((k ? product[k - 1] : 0) - f.mul(z, product[k]));
        }
        Values quotient(count);
        for (size_t index = 0; index < count / LANES; index++) {
            Lanes z = cached[index].folds[1], carry = spread(0.0), value = spread(0.0);
            for (size_t k = count; k--;) {
                quotient[k] = carry = f.reduce(spread(product[k + 1]) + f.mul(z, carry));
                value = f.reduce(carry + f.mul(z, value));
            }
            value = f.power(value, uint64_t(f.p) - 2);
            for (size_t k = 0; k < count; k++) {
                Lanes c = f.mul(quotient[k], value);
                for (int l = 0; l < LANES; l++) basis[index * LANES + l][k] = c.at[l];
            }
        }
        return basis;
    }
};

}  // namespace cyclic
