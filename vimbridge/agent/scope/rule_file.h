/* Private to rules.c: one file of rules, with its former text. */
#ifndef VIMBRIDGE_AGENT_SCOPE_RULE_FILE_H
#define VIMBRIDGE_AGENT_SCOPE_RULE_FILE_H

#include "vimbridge/agent/scope/patterns.h"
#include "vimbridge/store/store.h"

typedef struct {
	char *path;
	pattern_list rules;
	pattern_list former;
	int error; /* why it is there and cannot be read, or 0 */

	/* Private. */
	store *storage;
	bool fold_case;
	bool is_read;
	file_stamp stamp;
	covim_buf text;
	covim_buf history; /* the former texts and the present one, as they are stored */
} rule_file;

/* Takes over `path`. The file need not exist. */
void rule_file_init(rule_file *self, char *path, store *storage, bool fold_case);
void rule_file_release(rule_file *self);
/* Reads it if need be. Returns whether it may have changed since an earlier reading. */
bool rule_file_refresh(rule_file *self);
/* Adds a text to its history. */
void rule_file_remember(rule_file *self, covim_str text);
void rule_file_drop_former(rule_file *self);

#endif
