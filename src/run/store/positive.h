/* The positive class, in the words of the user's file. */
#ifndef LASSOTUNE_RUN_STORE_POSITIVE_H
#define LASSOTUNE_RUN_STORE_POSITIVE_H

#include "data/schema.h"

/* Puts "summary/positive", from the model's item "model/positive", which holds numbers. */
void positive_store(const Item *positive, const Schema *schema, Record *record);

#endif
