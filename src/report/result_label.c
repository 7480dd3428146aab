#include "report/result_label.h"

#include <string.h>

/* Their values need no name in front. */
static const char *const CHOICES[] = {"summary/command", "summary/model", "summary/loss",
                                      "summary/criterion", "summary/search"};
enum { CHOICE_COUNT = sizeof CHOICES / sizeof CHOICES[0] };

/* Options that are among the choices, that name a run's own files, or that change no answer. */
static const char *const UNTELLING[] = {"model",
                                        "loss",
                                        "criterion",
                                        "search",
                                        "val",
                                        "test",
                                        "fold-file",
                                        "output",
                                        "config",
                                        "json",
                                        "quiet",
                                        "checkpoint",
                                        "checkpoint-every",
                                        "resume",
                                        "working-ranks",
                                        "teams",
                                        "predictions",
                                        "ids"};

/* The option's name if `key` is that of an option that tells runs apart, else NULL. */
static const char *telling_option(const char *key) {
    static const char prefix[] = "options/";
    if (strncmp(key, prefix, strlen(prefix)) != 0)
        return NULL;
    for (size_t i = 0; i < sizeof UNTELLING / sizeof UNTELLING[0]; i++)
        if (strcmp(key + strlen(prefix), UNTELLING[i]) == 0)
            return NULL;
    return key + strlen(prefix);
}

static const char *setting(const Result *run, const char *key) {
    const char *value = lassotune_result_text(run->result, key);
    if (!value && telling_option(key))
        value = lassotune_options_get(NULL, telling_option(key));
    return value ? value : "";
}

bool results_differ_in(Results peers, const char *key) {
    for (int i = 1; i < peers.count; i++)
        if (strcmp(setting(&peers.items[0], key), setting(&peers.items[i], key)) != 0)
            return true;
    return false;
}

static bool results_share_choices(const Result *a, const Result *b) {
    for (int i = 0; i < CHOICE_COUNT; i++)
        if (strcmp(setting(a, CHOICES[i]), setting(b, CHOICES[i])) != 0)
            return false;
    return true;
}

bool results_share_settings(const Result *a, const Result *b) {
    Result pair[] = {*a, *b};
    lassotune_item item;
    for (int r = 0; r < 2; r++)
        for (int i = 0; lassotune_result_item(pair[r].result, i, &item); i++)
            if (telling_option(item.key) && results_differ_in((Results){pair, 2}, item.key))
                return false;
    return results_share_choices(a, b);
}

const char *label_join(Page *page, const char *a, const char *b) {
    return page_format(page, "%s%s%s", a, *a && *b ? ", " : "", b);
}

static const char *option_label(Page *page, const char *name, const char *value) {
    if (!*value || strcmp(value, "false") == 0)
        return "";
    if (strcmp(name, "hypergradient") == 0)
        return value;
    return strcmp(value, "true") == 0 ? name : page_format(page, "%s=%s", name, value);
}

static bool set_before(Results peers, int count, const char *key) {
    for (int i = 0; i < count; i++)
        if (lassotune_result_text(peers.items[i].result, key))
            return true;
    return false;
}

static const char *options_label(Page *page, const Result *run, Results peers) {
    const char *label = "";
    lassotune_item item;
    for (int r = 0; r < peers.count; r++)
        for (int i = 0; lassotune_result_item(peers.items[r].result, i, &item); i++) {
            const char *name = telling_option(item.key);
            if (name && !set_before(peers, r, item.key) && results_differ_in(peers, item.key))
                label = label_join(page, label, option_label(page, name, setting(run, item.key)));
        }
    return label;
}

/* Options are named only where the choices leave runs alike: "grid" says enough beside "adam",
 * whatever their numbers of evaluations. */
const char *result_settings_label(Page *page, const Result *run, Results peers) {
    Results alike = {.items = POOL_NEW(page->pool, Result, peers.count)};
    for (int i = 0; alike.items && i < peers.count; i++)
        if (results_share_choices(run, &peers.items[i]))
            alike.items[alike.count++] = peers.items[i];
    const char *label = "";
    for (int i = 0; i < CHOICE_COUNT; i++)
        if (results_differ_in(peers, CHOICES[i]))
            label = label_join(page, label, setting(run, CHOICES[i]));
    return label_join(page, label, options_label(page, run, alike));
}

const char *result_label(Page *page, const Result *run, Results peers) {
    double ranks = result_ranks(run);
    bool data_varies = false, ranks_vary = false, has_twin = false;
    for (const Result *peer = peers.items; peer < peers.items + peers.count; peer++) {
        double peer_ranks = result_ranks(peer);
        bool other_ranks = peer_ranks < ranks || peer_ranks > ranks;
        bool same_name = results_share_data(run, peer) ||
                         strcmp(result_data_name(run), result_data_name(peer)) == 0;
        data_varies |= !same_name;
        ranks_vary |= other_ranks;
        has_twin |= peer != run && same_name && !other_ranks && results_share_settings(run, peer);
    }
    const char *label = label_join(page, data_varies ? result_data_name(run) : "",
                                   result_settings_label(page, run, peers));
    if (ranks_vary)
        label =
            label_join(page, label, page_format(page, "%.0f rank%s", ranks, ranks == 1 ? "" : "s"));
    if (has_twin || !*label)
        label = label_join(page, label, run->path);
    return label;
}
