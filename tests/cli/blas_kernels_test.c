#include <cblas.h>
#include <stdlib.h>

#include "cli/process/blas_kernels.h"
#include "support/unit.h"

#ifdef __x86_64__
/* NOLINTNEXTLINE(readability-redundant-declaration): another BLAS has none. */
char *openblas_get_corename(void) __attribute__((weak));
void gotoblas_dynamic_quit(void) __attribute__((weak));
void gotoblas_dynamic_init(void) __attribute__((weak));

static void start_blas_with(const char *kernels) {
    setenv("OPENBLAS_CORETYPE", kernels, 1);
    gotoblas_dynamic_quit();
    gotoblas_dynamic_init();
}

/* Entry (i, k) of A is i + k, so that A A' has a closed form. */
static void assert_products_are_right(void) {
    enum { N = 150 };
    static double a[N][N];
    static double gram[N][N];
    for (int i = 0; i < N; i++)
        for (int k = 0; k < N; k++)
            a[i][k] = i + k;
    cblas_dsyrk(CblasRowMajor, CblasLower, CblasNoTrans, N, N, 1, *a, N, 0, *gram, N);
    double sum = N * (N - 1) / 2.0;
    double squares = sum * (2 * N - 1) / 3;
    for (int i = 0; i < N; i++)
        for (int j = 0; j <= i; j++)
            ck_assert_double_eq(gram[i][j], N * i * j + (i + j) * sum + squares);
}

START_TEST(the_fallback_is_replaced) {
    start_blas_with("Prescott");
    unsetenv("OPENBLAS_CORETYPE");
    blas_kernels_choose();
    ck_assert_str_ne(openblas_get_corename(), "Prescott");
    ck_assert_ptr_null(getenv("OPENBLAS_CORETYPE"));
    assert_products_are_right();
}
END_TEST

START_TEST(the_users_choice_stands) {
    start_blas_with("Prescott");
    blas_kernels_choose();
    ck_assert_str_eq(openblas_get_corename(), "Prescott");
}
END_TEST

START_TEST(a_known_processor_keeps_its_kernels) {
    start_blas_with("Sandybridge");
    unsetenv("OPENBLAS_CORETYPE");
    blas_kernels_choose();
    ck_assert_str_eq(openblas_get_corename(), "Sandybridge");
}
END_TEST
#endif

void add_tests(TCase *tests) {
    (void)tests;
#ifdef __x86_64__
    if (!gotoblas_dynamic_init || !__builtin_cpu_supports("avx2"))
        return;
    tcase_add_test(tests, the_fallback_is_replaced);
    tcase_add_test(tests, the_users_choice_stands);
    tcase_add_test(tests, a_known_processor_keeps_its_kernels);
#endif
}
