#include "options/recipe.h"

#include <math.h>

#include "data/simulate/tall.h"
#include "options/options.h"
#include "options/table.h"

/* Sparse designs keep their entries per row when the shape is changed, up to this density. */
static const double DEFAULT_DENSITY_LIMIT = 0.2;
static const int64_t MOST_COLUMNS = INT64_C(1) << 40;

static const Recipe DEFAULTS[] = {
    {DESIGN_GAUSSIAN, .rows = 100, .columns = 1000, .support = 5},
    {DESIGN_TOEPLITZ, .rows = 1000, .columns = 2000, .rho = 0.9, .support = 5},
    {DESIGN_SPARSE, .rows = 2000, .columns = 50000, .entries = 200000, .support = 5},
    {DESIGN_NON_UNIQUE, .rows = 100, .columns = 10000},
    {DESIGN_CLICKS, .rows = 100000, .columns = 20000},
    {DESIGN_FACTORS, .rows = 10000, .columns = 200, .support = 40},
    {DESIGN_GENOTYPES, .rows = 2000, .columns = 10000, .support = 50, .snr = 1},
};

/* In the order of the choices of --preset. */
static const Recipe PRESETS[] = {
    {DESIGN_SPARSE, .rows = 16087, .columns = 1668737, .entries = 90000000, .support = 400},
    {DESIGN_CLICKS, .rows = 40000000, .columns = 1000000},
    {DESIGN_FACTORS, .rows = 400000, .columns = 2000, .support = 400},
    {DESIGN_SPARSE, .rows = 1200000, .columns = 200000, .entries = 84000000, .labels = 13000},
    {DESIGN_GENOTYPES, .rows = 100000, .columns = 400000, .support = 2000, .snr = 1},
};

static int64_t given_or(const lassotune_options *options, const char *name, int64_t fallback) {
    return option_given(options, name) ? option_integer(options, name) : fallback;
}

static Recipe recipe_from(const lassotune_options *options) {
    const Recipe *base = option_given(options, "preset")
                             ? &PRESETS[option_choice(options, "preset")]
                             : &DEFAULTS[option_choice(options, "design")];
    Recipe recipe = *base;
    recipe.rows = given_or(options, "rows", base->rows);
    recipe.columns = given_or(options, "columns", base->columns);
    double per_row = fmin((double)base->entries / (double)base->rows,
                          DEFAULT_DENSITY_LIMIT * (double)recipe.columns);
    recipe.entries = given_or(options, "entries", (int64_t)ceil(per_row * (double)recipe.rows));
    recipe.support = given_or(options, "support",
                              base->support < recipe.columns ? base->support : recipe.columns);
    double share = fmin((double)recipe.rows / (double)base->rows, 1);
    recipe.labels =
        base->kind != DESIGN_SPARSE
            ? 0
            : given_or(options, "label-count", (int64_t)ceil(share * (double)base->labels));
    recipe.rho = option_given(options, "rho") ? option_number(options, "rho") : base->rho;
    if (base->snr == 0 || option_given(options, "snr"))
        recipe.snr = option_number(options, "snr");
    recipe.seed = (uint64_t)option_integer(options, "seed");
    return recipe;
}

static const char *find_fault(const Recipe *recipe) {
    if (recipe->columns > MOST_COLUMNS)
        return "--columns is above the limit of 2^40";
    if (recipe->kind == DESIGN_NON_UNIQUE)
        return recipe->rows < 4 || recipe->columns < 4
                   ? "--design non-unique needs at least 4 rows and 4 columns"
                   : NULL;
    if (recipe->kind == DESIGN_CLICKS)
        return recipe->columns < (int64_t)CLICK_FIELDS * FEWEST_LEVELS ||
                       recipe->columns > INT32_MAX
                   ? "--design clicks needs from 60 to 2147483647 columns"
                   : NULL;
    if (recipe->support > recipe->columns)
        return "--support is more than --columns";
    if (recipe->kind == DESIGN_SPARSE &&
        (double)recipe->entries > (double)recipe->rows * (double)recipe->columns)
        return "--entries is more than --rows times --columns";
    return NULL;
}

static void warn_unless(const Comm *comm, const lassotune_options *options, const char *name,
                        bool applies) {
    if (!applies && option_given(options, name))
        comm_warn(comm, "--%s has no effect on this design", name);
}

Status recipe_resolve(Recipe *recipe, const Comm *comm, const lassotune_options *options) {
    *recipe = recipe_from(options);
    DesignKind kind = recipe->kind;
    if (option_given(options, "design") && option_choice(options, "design") != (int)kind)
        return error_set(comm->error, STATUS_BAD_INPUT,
                         "--preset %s is a %s design; leave out --design",
                         option_text(options, "preset"),
                         option_word(option_at(option_index("design")), (int)kind));
    const char *fault = find_fault(recipe);
    if (fault)
        return error_set(comm->error, STATUS_BAD_INPUT, "%s", fault);
    warn_unless(comm, options, "entries", kind == DESIGN_SPARSE);
    warn_unless(comm, options, "label-count", kind == DESIGN_SPARSE);
    warn_unless(comm, options, "rho", kind == DESIGN_TOEPLITZ);
    warn_unless(comm, options, "support",
                recipe->labels == 0 && kind != DESIGN_NON_UNIQUE && kind != DESIGN_CLICKS);
    warn_unless(comm, options, "snr",
                recipe->labels == 0 && kind != DESIGN_NON_UNIQUE && !design_has_classes(kind));
    return STATUS_OK;
}
