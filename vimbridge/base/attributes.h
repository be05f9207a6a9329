/* What a file has besides its bytes and its name. */
#ifndef VIMBRIDGE_BASE_ATTRIBUTES_H
#define VIMBRIDGE_BASE_ATTRIBUTES_H

#include <stdbool.h>
#include <sys/stat.h>

/* Gives the file `to` the owner, group and extended attributes of `from`, access lists among
 * them. False if any is missing afterwards. Those that grant rights to a program are left out. */
bool attributes_copy(int from, int to);
/* Gives a file that was made elsewhere the group and access list that a new one in `folder` gets.
 */
void attributes_inherit(int folder, int file);
/* False if that would do nothing. */
bool attributes_are_handed_down(int folder);
/* The permissions, with the run bit set or cleared for all who may read. */
mode_t attributes_with_run_bit(mode_t mode, bool runnable);
/* Whether the two lie on one mount, which a rename cannot leave. */
bool attributes_same_mount(int a, int b);

#endif
