/* Groups: the changes of one command, such as `rm -rf`, `git reset --hard` or `covim restore`.
 *
 * A group is an author and a time. The clock stands still during a command, so its edits all have
 * that time, on every replica and also after a draft is published. Its catalog records, whose
 * own times must rise, name it in a field. No more is stored.
 *
 * Another program's command is seen only as changes on disk, over one scan or several:
 *
 *     scan ... scan ...... scan | nothing is marked, for a moment or when a request ends
 *
 * Invariants
 *  - Each command has a later time than the one before.
 *  - Between its scans the clock runs, so typing is no part of it. */
#ifndef VIMBRIDGE_AGENT_HISTORY_GROUPS_H
#define VIMBRIDGE_AGENT_HISTORY_GROUPS_H

#include "vimbridge/agent/catalog/changes.h"

#include <uv.h>

typedef struct {
	char text[13];
} group_id;

group_id group_of(const char *author, int64_t time_ms);
group_id group_of_record(const record *one);

typedef struct command_clock command_clock;
/* Whether changes on disk have yet to be taken in. */
typedef bool command_goes_on(void *context);

NEVER_NULL command_clock *command_clock_new(uv_loop_t *loop, doc_cache *docs, change_queue *changes,
                                            command_goes_on *goes_on, void *context);
/* Closes its timer. Free it once the loop has ended. */
void command_clock_stop(command_clock *self);
void command_clock_free(command_clock *self);

/* The time for an edit. */
int64_t command_clock_now(const command_clock *self);
/* What is changed between these two is part of the command that is under way, or begins one. */
void command_resume(command_clock *self);
void command_pause(command_clock *self);
/* Between those two, lets the clock run while the command gives way to the loop. */
void command_set_away(command_clock *self, bool away);
/* Ends the command. */
void command_end(command_clock *self);
/* The same, unless it goes on. */
void command_end_if_done(command_clock *self);
/* The group of the command that is under way. */
group_id command_group(const command_clock *self);

#endif
