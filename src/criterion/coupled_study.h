/* A study whose method is that of solver/coupled_method.h. */
#ifndef LASSOTUNE_CRITERION_COUPLED_STUDY_H
#define LASSOTUNE_CRITERION_COUPLED_STUDY_H

#include "criterion/evaluate.h"

extern const Procedure procedure_coupled;

#endif
