/* What the C that scripts/mutants.py writes needs. */
#ifndef MUTANT_H
#define MUTANT_H

extern int mutant; /* the one that is switched on; 0 for none */

int skip_mutant(void);

#define IF_INTEGER(operand, change) \
    (__builtin_classify_type(operand) == __builtin_classify_type(0) ? (change) : skip_mutant())

#endif
