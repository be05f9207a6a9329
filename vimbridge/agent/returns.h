/* Who has been out of reach and is just coming back. What such a person typed comes as keystrokes
 * like any others, but it is no live typing: it is what we missed.
 *
 * We hear that somebody is back just before or just after their changes come, so all that comes
 * from them until a second after that counts. */
#ifndef VIMBRIDGE_AGENT_RETURNS_H
#define VIMBRIDGE_AGENT_RETURNS_H

#include "vimbridge/net/net.h"

/* Start from {0}. */
typedef struct {
	struct known_person *people;
} return_list;

/* Call it whenever the links change. `network` may be NULL. */
void returns_update(return_list *self, const net *network, uint64_t now_ms);
bool returns_include(const return_list *self, const char *name, uint64_t now_ms);
void returns_release(return_list *self);

#endif
