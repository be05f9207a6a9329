/* For programs that are compiled against the release's headers, and run with today's library. */
#ifndef TESTS_RELEASED_CLIENT_H
#define TESTS_RELEASED_CLIENT_H

#include <covim.h>

#define CHECK(condition) check((condition), #condition, __FILE__, __LINE__)
#define OK(call) CHECK((call) == COVIM_OK)
/* A zeroed value with guard bytes after it. It lasts until check_guards. */
#define GUARDED(type) ((type *)guarded(sizeof(type), #type))

/* Ends the program if the condition does not hold. */
void check(bool holds, const char *condition, const char *file, int line);
void *guarded(size_t bytes, const char *type);
/* Ends the program if the library wrote past a guarded value, and otherwise frees them all. */
void check_guards(void);

covim_str str(const char *text);
bool is(covim_str text, const char *expected);

#endif
