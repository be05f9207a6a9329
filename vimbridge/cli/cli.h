/* Private to the covim program: what its commands share. */
#ifndef VIMBRIDGE_CLI_H
#define VIMBRIDGE_CLI_H

#include "vimbridge/base/json.h"
#include "vimbridge/base/lists.h"
#include "vimbridge/base/usage.h"

#include <stdio.h>

/* ---- options.c ---- */

#define MOST_OPTIONS 16

/* A command's arguments. Everything points into argv. */
typedef struct {
	const char *command;
	char **operands;
	size_t operand_count;
	struct {
		const char *name; /* as the list has it, without `=` */
		size_t name_bytes;
		const char *value;
	} options[MOST_OPTIONS];
	size_t option_count;
} arguments;

/* Whether the operands so far are cut short, so that the next word is one even after a dash. */
typedef bool operand_test(const arguments *given);

/* `accepted` lists long options, with `=` after those that take a value: "json html=".
 * `is_cut_short` may be NULL. Reorders argv. False, after a message, if an option is unknown or
 * lacks its value. */
bool options_parse(arguments *out, int argc, char **argv, const char *accepted,
                   operand_test *is_cut_short);
/* The option's last value, "" for a flag, or NULL if it was not given. */
const char *option(const arguments *given, const char *name);
/* Every value of the option, joined by commas, as a JSON string; NULL if there is none. */
json_t *option_list(const arguments *given, const char *name);

/* ---- output.c ---- */

/* As text_note, and returns EXIT_TROUBLE. */
TEXT_PRINTF(1) int cli_fail(const char *format, ...);

typedef enum {
	STYLE_PLAIN,
	STYLE_BOLD,
	STYLE_DIM,
	STYLE_RED,
	STYLE_GREEN,
	STYLE_YELLOW,
	STYLE_CYAN,
	STYLE_MARKED,
} style;

/* To stdout, with control characters escaped; in colour on a terminal, unless NO_COLOR is set. */
void print_text(style look, covim_str text);
TEXT_PRINTF(2) void print_format(style look, const char *format, ...);
void print_json(const json_t *value);
void print_warnings(const json_t *answer);
/* Prints an answer of the agent, takes its reference, and gives the exit status. */
int print_answer(json_t *answer);

typedef struct {
	char text[32];
} time_text;

/* The "time" of an object, as 2026-01-31 12:00 UTC. */
time_text format_time(const json_t *object);
size_t count_field(const json_t *object, const char *key);

/* ---- client.c: reaching the agent ---- */

/* On which an agent that was started on demand says that it is ready. */
#define READY_FD 3

typedef struct {
	char *root;
	char *start; /* the folder in which the command began */
	bool may_create;
	bool created;     /* this command made the state folder */
	bool is_stopping; /* it waits for the agent's end, even after the CTRL-C that asked for it
	                   */
	int fd;
	int ready_fd; /* from the agent that this command started, or -1 */
	covim_buf input;
} agent_client;

typedef enum {
	FIND_EXISTING,  /* the nearest workspace, or a message */
	FIND_OR_HERE,   /* or else the current folder */
	FIND_ONLY_HERE, /* the current folder */
} finding;

/* Makes the workspace the current folder. Release the client whatever it returns. */
bool client_find(agent_client *out, finding how);
/* Makes the state folder, if there is none. */
bool client_create(agent_client *self);
/* Connects, after making the state folder and starting the agent if need be. */
bool client_connect(agent_client *self);
/* Sends the request, whose reference it takes. NULL, after a message, unless it succeeds. */
json_t *client_ask(agent_client *self, json_t *request);
/* Stops the agent, if one runs, and waits for its end. */
bool client_stop(agent_client *self);
void client_release(agent_client *self);

/* A user's path, relative to the workspace; NULL, after a message, if it lies outside. */
json_t *client_relative(const agent_client *self, const char *path);
/* The same, without the message. */
json_t *client_within(const agent_client *self, const char *path);

/* From now on CTRL-C makes client_ask fail, and client_release then ends the process. */
void client_catch_interrupt(void);
/* {"op": op}, with the name in $COVIM_NAME if `as_author`. */
json_t *request_new(const char *op, bool as_author);
/* Finds the workspace, and asks its agent. `path`, unless NULL, becomes the request's "path". */
json_t *ask_agent(json_t *request, const char *path);
/* The same, with all operands as the request's "paths". */
json_t *ask_about_paths(json_t *request, const arguments *given);

/* ---- The commands ---- */

int cli_share(const arguments *given);
int cli_join(const arguments *given);
bool cli_invite_is_cut_short(const arguments *given);
int cli_invite(const arguments *given);
int cli_forget(const arguments *given);
int cli_pipe(const arguments *given);
int cli_bundle(const arguments *given);
int cli_leave(const arguments *given);
/* offline, online and sync */
int cli_switch(const arguments *given);
int cli_pull(const arguments *given);
int cli_whereabouts(const arguments *given);
int cli_resolve(const arguments *given);
int cli_undo(const arguments *given);
int cli_show(const arguments *given);
int cli_restore(const arguments *given);
int cli_unshare(const arguments *given);
int cli_serve(const arguments *given);
int cli_stop(const arguments *given);
int cli_attach(const arguments *given);
/* covim client */
int cli_translate(const arguments *given);
/* Asks after a look at the disk, about the first operand if there is one. Takes `fields`. */
json_t *ask_about(const char *op, const arguments *given, json_t *fields);
int cli_status(const arguments *given);
int cli_files(const arguments *given);
int cli_log(const arguments *given);
int cli_blame(const arguments *given);
int cli_preview(const arguments *given);
int cli_conflicts(const arguments *given);

/* ---- report.c and report_html.c ---- */

typedef void piece_visit(void *visitor, covim_str piece, bool differs);

/* Visits a version's text in pieces, telling which words set it apart. */
void report_each_piece(const json_t *entry, size_t version, piece_visit *visit, void *visitor);
/* What an entry's kind means, in a few words. */
const char *report_explain(const json_t *entry);
/* The command that resolves the entry, for the caller to free. Pasted as is, it does nothing. */
char *report_hint(const json_t *entry);
#define DISMISS_COMMAND "covim resolve notices keep"
/* Whether the file has this version's own lines. */
bool report_shows_version(const json_t *entry, const json_t *version);
/* The index after the last entry that has the same path as the one at `first`. */
size_t report_end_of_file(const json_t *entries, size_t first);
void report_write_html(const json_t *report, FILE *out);

#endif
