/* The twin of calls.met. With LIBRARY defined, it is the library that both call. */
#include <stdio.h>
#include <stdlib.h>

long next(long number);

#ifdef LIBRARY
long next(long number) { return number + 1; }
#else
int main(int count, char **words) {
    long limit = count > 1 ? atol(words[1]) : 0, number = 0;
    while (number < limit) number = next(number);
    printf("%ld\n", number);
}
#endif
