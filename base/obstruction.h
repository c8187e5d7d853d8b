/* Words for what the shield found in the way: two parts, or one link twice for a limit of its own.
 */
#ifndef BASE_OBSTRUCTION_H
#define BASE_OBSTRUCTION_H

#include <stdio.h>
#include <string.h>

struct obstruction_text {
    char text[300];
};

/* To follow "blocked". */
static inline struct obstruction_text obstruction_blocked(const char *first, const char *second)
{
    struct obstruction_text words;
    if (strcmp(first, second) == 0)
        snprintf(words.text, sizeof words.text, "by a limit on the torque or speed of %.128s",
                 first);
    else
        snprintf(words.text, sizeof words.text, "between %.128s and %.128s", first, second);
    return words;
}

/* To follow "keep". */
static inline struct obstruction_text obstruction_kept(const char *first, const char *second)
{
    struct obstruction_text words;
    if (strcmp(first, second) == 0)
        snprintf(words.text, sizeof words.text, "%.128s within its limit on torque or speed",
                 first);
    else
        snprintf(words.text, sizeof words.text, "%.128s and %.128s apart", first, second);
    return words;
}

#endif
