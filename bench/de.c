/* DE/rand/1/bin, vectorised by hand: the practical limit for one core. bench/race.py builds it.
 * Rows are padded to whole registers, and the sizes are fixed at compile time. */
#include <stdint.h>

enum { SIZE = 100, DIM = 30, LANES = 8, REGISTERS = (DIM + LANES - 1) / LANES };

typedef float floats __attribute__((vector_size(4 * LANES)));
typedef int32_t masks __attribute__((vector_size(4 * LANES)));
typedef uint32_t words __attribute__((vector_size(4 * LANES)));
typedef struct { floats part[REGISTERS]; } row;

static const masks LANE = {0, 1, 2, 3, 4, 5, 6, 7};

static inline words next(words *counter) {
    words x = *counter += LANES * 0x9E3779B9u;
    x = (x ^ x >> 16) * 0x21F0AAADu;
    x = (x ^ x >> 15) * 0x735A2D97u;
    return x ^ x >> 15;
}

static inline floats uniform(words *counter) {
    return __builtin_convertvector((masks)(next(counter) >> 8), floats) * 0x1p-24f;
}

static inline floats pick(masks condition, floats yes, floats no) {
    return (floats)(((masks)yes & condition) | ((masks)no & ~condition));
}

static inline int below(uint32_t word, int count) { return (uint64_t)word * count >> 32; }

static inline floats sin_pi_squared(floats x) {
    const float rounder = 0x1.8p23f;
    floats r = x - ((x + rounder) - rounder), s = r * r;
    floats sine = r * (3.14159265f + s * (-5.16771278f + s * (2.55016404f
                + s * (-0.59926453f + s * (0.08214589f - s * 0.00737043f)))));
    return sine * sine;
}

static inline float cost(const row *x, int rastrigin) {
    floats sums = {0};
    for (int k = 0; k < REGISTERS; k++) {
        floats v = x->part[k];
        floats term = rastrigin ? v * v + 20 * sin_pi_squared(v) : (v - 1.5f) * (v - 1.5f);
        sums += pick(LANE + k * LANES < DIM, term, (floats){0});
    }
    return ((sums[0] + sums[4]) + (sums[2] + sums[6])) + ((sums[1] + sums[5]) + (sums[3] + sums[7]));
}

/* Return the best value of one run in the box [-reach, reach]. */
float run(uint32_t seed, int generations, int rastrigin, float reach, float scale, float rate) {
    row buffers[2][SIZE], *old = buffers[0], *new = buffers[1];
    float costs[SIZE];
    words counter = ((words)LANE + seed * 0x85EBCA6Bu) * 0x9E3779B9u;
    for (int i = 0; i < SIZE; i++) {
        for (int k = 0; k < REGISTERS; k++) old[i].part[k] = (2 * uniform(&counter) - 1) * reach;
        costs[i] = cost(&old[i], rastrigin);
    }
    for (int generation = 0; generation < generations; generation++) {
        for (int i = 0; i < SIZE; i++) {
            words draw = next(&counter);
            int a = 1 + below(draw[0], SIZE - 1), b = 1 + below(draw[1], SIZE - 2);
            int c = 1 + below(draw[2], SIZE - 3), forced = below(draw[3], DIM);
            b += b >= a;
            c += c >= (a < b ? a : b);
            c += c >= (a < b ? b : a);
            const row *base = &old[(i + a) % SIZE];
            const row *plus = &old[(i + b) % SIZE], *minus = &old[(i + c) % SIZE];
            for (int k = 0; k < REGISTERS; k++) {
                floats parent = old[i].part[k];
                floats mutant = base->part[k] + scale * (plus->part[k] - minus->part[k]);
                mutant = pick(mutant > reach, (parent + reach) * 0.5f, mutant);
                mutant = pick(mutant < -reach, (parent - reach) * 0.5f, mutant);
                masks crossed = (uniform(&counter) < rate) | (LANE + k * LANES == forced);
                new[i].part[k] = pick(crossed, mutant, parent);
            }
        }
        for (int i = 0; i < SIZE; i++) {
            float trial = cost(&new[i], rastrigin);
            masks wins = (masks){0} - (trial <= costs[i]);
            for (int k = 0; k < REGISTERS; k++)
                new[i].part[k] = pick(wins, new[i].part[k], old[i].part[k]);
            costs[i] = trial <= costs[i] ? trial : costs[i];
        }
        row *swap = old;
        old = new;
        new = swap;
    }
    float best = costs[0];
    for (int i = 1; i < SIZE; i++) best = costs[i] < best ? costs[i] : best;
    return best;
}
