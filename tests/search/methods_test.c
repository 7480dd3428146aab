/* The searches other than line-search, on objectives whose optimum is known. */
#include <string.h>

#include "search/search.h"
#include "support/unit.h"

extern const Search search_hoag, search_gd, search_adam, search_grid, search_random, search_lhs,
    search_bayes;

static const Search *const DESCENTS[] = {&search_hoag, &search_gd, &search_adam};
static const Search *const ALL[] = {&search_hoag,   &search_gd,  &search_adam, &search_grid,
                                    &search_random, &search_lhs, &search_bayes};

enum { MOST_EVALUATIONS = 400, MOST_DIMENSIONS = 100000, ACTIVE_EVERY = 1000 };
static const double LOWER = -9, UPPER = 0;

typedef double Curve(const double *x, int dimension, double *gradient);

/* A run's settings (0 for the usual), then what it did. */
typedef struct Evaluator {
    Curve *curve;
    int dimension, budget;
    double start, unit, offset, step;
    uint64_t seed;

    Stop stop;
    int count, gradients;
    double path[MOST_EVALUATIONS][2];
    double best, best_x[2];
    bool idle_moved;
} Trial;

/* Like a validation curve: bias grows with alpha and is flat above -0.5, variance grows below. */
static double valley(const double *x, int dimension, double *gradient) {
    (void)dimension;
    double t = fmin(x[0], -0.5) + 4;
    gradient[0] = x[0] < -0.5 ? t / sqrt(1 + t * t) : 0;
    return sqrt(1 + t * t) - 1;
}

static double jagged(const double *x, int dimension, double *gradient) {
    double value = valley(x, dimension, gradient);
    gradient[0] += 0.1 * cos(200 * x[0]);
    return value + 0.0005 * sin(200 * x[0]);
}

static double exploding(const double *x, int dimension, double *gradient) {
    double value = valley(x, dimension, gradient);
    double excess = exp(-6 * (x[0] + 6));
    gradient[0] -= 6 * excess;
    return x[0] < -8.5 ? NAN : value + excess;
}

static double rising(const double *x, int dimension, double *gradient) {
    (void)dimension;
    gradient[0] = 1;
    return x[0];
}

static double falling(const double *x, int dimension, double *gradient) {
    (void)dimension;
    gradient[0] = x[0] < -0.5 ? -1 : 0;
    return -fmin(x[0], -0.5);
}

/* The best point lies just below the flat region, which a full step overshoots into. */
static double ledge(const double *x, int dimension, double *gradient) {
    (void)dimension;
    double t = fmin(x[0], -0.5) + 0.7;
    gradient[0] = x[0] < -0.5 ? 2 * t : 0;
    return t * t;
}

static double tilted_bowl(const double *x, int dimension, double *gradient) {
    (void)dimension;
    double a = x[0] + 4;
    double b = x[1] + 3;
    gradient[0] = a + 0.2 * b;
    gradient[1] = 0.2 * a + 0.5 * b;
    return 0.5 * a * a + 0.2 * a * b + 0.25 * b * b;
}

static double sparse_bowl(const double *x, int dimension, double *gradient) {
    double value = 0;
    memset(gradient, 0, (size_t)dimension * sizeof *gradient);
    for (int j = 1; j < dimension; j += ACTIVE_EVERY) {
        gradient[j] = (x[j] + 1 + j % 7) / 100;
        value += 50 * gradient[j] * gradient[j];
    }
    return value;
}

static bool evaluate(const Objective *objective, const double *x, double *value, double *gradient) {
    static double slopes[MOST_DIMENSIONS];
    Trial *trial = objective->evaluator;
    if (trial->count == trial->budget)
        return false;
    double plain = trial->curve(x, trial->dimension, slopes);
    *value = trial->unit * (plain + trial->offset);
    bool inside = true;
    for (int j = 0; j < trial->dimension; j++) {
        inside = inside && x[j] >= LOWER && x[j] <= UPPER;
        trial->idle_moved |= j % ACTIVE_EVERY != 1 && x[j] != trial->start;
        if (gradient)
            gradient[j] = trial->unit * slopes[j];
    }
    ck_assert(inside);
    size_t kept = (trial->dimension > 1 ? 2 : 1) * sizeof *x;
    memcpy(trial->path[trial->count++], x, kept);
    trial->gradients += gradient != NULL;
    if (plain < trial->best) {
        trial->best = plain;
        memcpy(trial->best_x, x, kept);
    }
    return true;
}

static Trial run(const Search *search, Trial trial) {
    static double start[MOST_DIMENSIONS];
    static double lower[MOST_DIMENSIONS];
    static double upper[MOST_DIMENSIONS];
    trial.dimension = trial.dimension ? trial.dimension : 1;
    trial.budget = trial.budget ? trial.budget : search->default_evaluations;
    trial.unit = trial.unit > 0 ? trial.unit : 1;
    trial.best = INFINITY;
    for (int j = 0; j < trial.dimension; j++) {
        start[j] = trial.start;
        lower[j] = LOWER;
        upper[j] = UPPER;
    }
    Objective objective = {.dimension = trial.dimension,
                           .start = start,
                           .lower = lower,
                           .upper = upper,
                           .scale = trial.unit,
                           .evaluate = evaluate,
                           .evaluator = &trial};
    SearchSettings settings = {
        .max_evaluations = trial.budget, .seed = trial.seed, .step = trial.step};
    Pool scratch = {.error = test_comm()->error};
    trial.stop = search->run(&objective, &settings, &scratch);
    pool_release(&scratch);
    return trial;
}

START_TEST(every_search_finds_the_valley) {
    Curve *curves[] = {valley, jagged, exploding};
    for (int c = 0; c < 3; c++) {
        Trial trial = run(ALL[_i], (Trial){.curve = curves[c], .start = -2.3});
        ASSERT_CLOSE(trial.best_x[0], -4, 0.2);
        ck_assert_int_eq(trial.gradients, ALL[_i]->uses_gradient ? trial.count : 0);
    }
}
END_TEST

START_TEST(units_and_sign_do_not_matter) {
    Trial plain = {.curve = valley, .start = -2.3, .budget = 12};
    Trial scaled = plain;
    scaled.unit = 1e-30;
    scaled.offset = -7;
    plain = run(ALL[_i], plain);
    scaled = run(ALL[_i], scaled);
    ck_assert_int_eq(scaled.count, plain.count);
    for (int i = 0; i < plain.count; i++)
        ASSERT_CLOSE(scaled.path[i][0], plain.path[i][0], 1e-6);
}
END_TEST

START_TEST(tiny_budgets_are_used_whole) {
    for (int budget = 1; budget <= 3; budget++) {
        Trial trial = run(ALL[_i], (Trial){.curve = tilted_bowl, .dimension = 2, .budget = budget});
        ck_assert_int_eq(trial.count, budget);
        ck_assert(trial.stop == STOP_REFUSED || trial.stop == STOP_ALL_POINTS);
    }
}
END_TEST

START_TEST(descents_converge_from_anywhere_in_short_steps) {
    const double starts[] = {3, 0, -0.2, -2.3, -3.999, -9};
    for (int s = 0; s < 6; s++) {
        Trial trial = run(DESCENTS[_i], (Trial){.curve = valley, .start = starts[s]});
        ck_assert_int_eq(trial.stop, STOP_CONVERGED);
        ASSERT_CLOSE(trial.best_x[0], -4, 0.03);
        double least = trial.path[0][0];
        for (int i = 1; i < trial.count; i++) {
            ck_assert_double_ge(trial.path[i][0], least - 1.000001);
            least = fmin(least, trial.path[i][0]);
        }
        ck_assert_double_ge(least, fmin(starts[s], -5.1));
    }
}
END_TEST

START_TEST(descents_name_the_bound_they_end_at) {
    const Search *search = DESCENTS[_i];
    ck_assert_int_eq(run(search, (Trial){.curve = rising, .start = -2}).stop, STOP_LOWER_BOUND);
    ck_assert_int_eq(run(search, (Trial){.curve = falling, .start = -2}).stop, STOP_UPPER_BOUND);
    ck_assert_int_eq(run(search, (Trial){.curve = falling}).stop, STOP_UPPER_BOUND);
    Trial trial = run(search, (Trial){.curve = ledge, .start = -0.8});
    ck_assert_int_eq(trial.stop, STOP_CONVERGED);
    ASSERT_CLOSE(trial.best_x[0], -0.7, 0.02);
}
END_TEST

START_TEST(descents_take_the_first_step_asked_for) {
    Trial trial = run(DESCENTS[_i], (Trial){.curve = valley, .start = -1, .step = 0.125});
    ASSERT_CLOSE(trial.path[1][0], -1.125, 1e-6);
}
END_TEST

START_TEST(descents_work_in_many_dimensions) {
    Trial trial = run(DESCENTS[_i], (Trial){.curve = tilted_bowl, .dimension = 2, .start = -1});
    ASSERT_CLOSE(trial.best, 0, 1e-3);
    trial =
        run(DESCENTS[_i], (Trial){.curve = sparse_bowl, .dimension = MOST_DIMENSIONS, .start = -2});
    ASSERT_CLOSE(trial.best, 0, 1e-2);
    ck_assert(!trial.idle_moved);
}
END_TEST

START_TEST(grids_are_even_and_descend) {
    Trial line = run(&search_grid, (Trial){.curve = valley, .budget = 10});
    ck_assert_int_eq(line.stop, STOP_ALL_POINTS);
    ck_assert_int_eq(line.count, 10);
    for (int i = 0; i < 10; i++)
        ASSERT_CLOSE(line.path[i][0], -i, 1e-12);
    Trial square = run(&search_grid, (Trial){.curve = tilted_bowl, .dimension = 2, .budget = 400});
    ck_assert_int_eq(square.count, 400);
    for (int i = 0; i < 400; i++) {
        int row = i / 20;
        ASSERT_CLOSE(square.path[i][0], LOWER * (i % 20) / 19, 1e-12);
        ASSERT_CLOSE(square.path[i][1], LOWER * row / 19, 1e-12);
    }
    ck_assert_int_eq(
        run(&search_grid, (Trial){.curve = tilted_bowl, .dimension = 2, .budget = 32}).count, 30);
}
END_TEST

START_TEST(samples_descend_and_follow_the_seed) {
    const Search *search = _i ? &search_lhs : &search_random;
    Trial trial = run(search, (Trial){.curve = tilted_bowl, .dimension = 2});
    ck_assert_int_eq(trial.stop, STOP_ALL_POINTS);
    ck_assert_int_eq(trial.count, 100);
    for (int i = 1; i < trial.count; i++)
        ck_assert_double_lt(trial.path[i][0], trial.path[i - 1][0]);
    Trial other = run(search, (Trial){.curve = tilted_bowl, .dimension = 2, .seed = 1});
    ck_assert_double_ne(other.path[0][0], trial.path[0][0]);
}
END_TEST

START_TEST(lhs_fills_every_slice) {
    Trial trial = run(&search_lhs, (Trial){.curve = tilted_bowl, .dimension = 2, .budget = 9});
    for (int j = 0; j < 2; j++) {
        unsigned filled = 0;
        for (int i = 0; i < 9; i++)
            filled |= 1U << (unsigned)-trial.path[i][j];
        ck_assert_uint_eq(filled, 511);
    }
}
END_TEST

/* Blind sampling would need some hundred points for the first, and a thousand for the second. */
START_TEST(bayes_needs_few_points) {
    uint64_t seed = (uint64_t)_i;
    Trial line = run(&search_bayes, (Trial){.curve = exploding, .budget = 15, .seed = seed});
    ASSERT_CLOSE(line.best_x[0], -4, 0.05);
    Trial plane = run(&search_bayes, (Trial){.curve = tilted_bowl, .dimension = 2, .seed = seed});
    ASSERT_CLOSE(plane.best, 0, 0.01);
}
END_TEST

START_TEST(bayes_outlasts_its_memory) {
    Trial trial = run(&search_bayes, (Trial){.curve = jagged, .budget = 140});
    ck_assert_int_eq(trial.count, 140);
    ASSERT_CLOSE(trial.best, -0.0005, 2e-4);
}
END_TEST

void add_tests(TCase *tests) {
    tcase_add_loop_test(tests, every_search_finds_the_valley, 0, 7);
    tcase_add_loop_test(tests, units_and_sign_do_not_matter, 0, 7);
    tcase_add_loop_test(tests, tiny_budgets_are_used_whole, 0, 7);
    tcase_add_loop_test(tests, descents_converge_from_anywhere_in_short_steps, 0, 3);
    tcase_add_loop_test(tests, descents_name_the_bound_they_end_at, 0, 3);
    tcase_add_loop_test(tests, descents_take_the_first_step_asked_for, 0, 3);
    tcase_add_loop_test(tests, descents_work_in_many_dimensions, 0, 3);
    tcase_add_test(tests, grids_are_even_and_descend);
    tcase_add_loop_test(tests, samples_descend_and_follow_the_seed, 0, 2);
    tcase_add_test(tests, lhs_fills_every_slice);
    tcase_add_loop_test(tests, bayes_needs_few_points, 0, 8);
    tcase_add_test(tests, bayes_outlasts_its_memory);
}
