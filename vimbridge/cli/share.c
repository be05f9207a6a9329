/* The commands that make, enter and leave a workspace. */
#include "vimbridge/cli/cli.h"

#include "vimbridge/agent/agent.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#define LONGEST_INVITE_BYTES 65536

static void set_string(json_t *request, const char *key, const char *value)
{
	if (value)
		json_object_set_new(request, key, text_to_json(text_of(value)));
}

static json_t *absolute_json(const char *path)
{
	char *here = *path == '/' ? NULL : realpath(".", NULL);
	char *absolute = text_format("%s%s%s", here ? here : "", here ? "/" : "", path);
	json_t *value = text_to_exact_json(text_of(absolute));
	free(absolute);
	free(here);
	return value;
}

static void add_relay_files(json_t *request, const arguments *given)
{
	static const struct {
		const char *option;
		const char *variable;
	} sources[] = {{"relay-creds", "COVIM_RELAY_CREDS"},
	               {"relay-ca", "COVIM_RELAY_CA"},
	               {"relay-cert", "COVIM_RELAY_CERT"},
	               {"relay-key", "COVIM_RELAY_KEY"}};
	json_t *files = json_object();
	for (size_t i = 0; i < sizeof sources / sizeof *sources; i++) {
		const char *path = option(given, sources[i].option);
		if (!path)
			path = getenv(sources[i].variable);
		if (path && *path)
			json_object_set_new(files, sources[i].option + strlen("relay-"),
			                    absolute_json(path));
	}
	json_object_set_new(request, "relay_files", files);
}

/* If it fails in a workspace that it made, nothing of that is left. */
static json_t *enter(agent_client *link, json_t *request)
{
	client_catch_interrupt();
	json_t *answer = client_connect(link) ? client_ask(link, json_incref(request)) : NULL;
	if (!answer && link->created)
		client_stop(link);
	print_warnings(answer);
	return answer;
}

static bool add_paths(json_t *request, const agent_client *link, const arguments *given)
{
	json_t *paths = json_array();
	json_object_set_new(request, "paths", paths);
	if (!given->operand_count && !option(given, "new-secret"))
		return json_array_append_new(paths, client_relative(link, ".")) == 0;
	for (size_t i = 0; i < given->operand_count; i++)
		if (json_array_append_new(paths, client_relative(link, given->operands[i])) != 0)
			return false;
	return true;
}

int cli_share(const arguments *given)
{
	bool new_secret = option(given, "new-secret") != NULL;
	json_t *request = request_new("share", true);
	set_string(request, "listen", option(given, "listen"));
	set_string(request, "via", option(given, "via"));
	json_object_set_new(request, "advertise", option_list(given, "advertise"));
	json_object_set_new(request, "relay", option_list(given, "relay"));
	json_object_set_new(request, "new_secret", json_boolean(new_secret));
	add_relay_files(request, given);
	agent_client link;
	json_t *answer = NULL;
	if (client_find(&link, new_secret ? FIND_EXISTING : FIND_OR_HERE) &&
	    add_paths(request, &link, given))
		answer = enter(&link, request);
	int status = answer ? EXIT_DONE : EXIT_TROUBLE;
	if (answer && isatty(STDERR_FILENO))
		text_note("sharing %zu file%s; whoever has this invite can read and change them:",
		          count_field(answer, "files"), text_plural(count_field(answer, "files")));
	if (answer)
		puts(text_field(answer, "invite").data);
	json_decref(answer);
	json_decref(request);
	client_release(&link);
	return status;
}

static bool is_invite(const covim_buf *text, agent_error *error)
{
	return agent_check_invite(text_in(text), error);
}

/* From a pipe, all of it. On a terminal, up to the line that completes it, or an empty one. */
static void read_invite(covim_buf *invite)
{
	bool typed = isatty(STDIN_FILENO);
	agent_error error;
	for (int byte, last = '\n';
	     invite->size < LONGEST_INVITE_BYTES && (byte = getchar()) != EOF; last = byte) {
		if (typed && byte == '\n' && (last == '\n' || is_invite(invite, &error)))
			return;
		text_add(invite, (covim_str){&(char){(char)byte}, 1});
	}
}

static bool is_from_input(const arguments *given)
{
	return strcmp(given->operands[0], "-") == 0;
}

/* The shell splits an invite that was pasted with spaces. Gives how many operands make it whole,
 * or 0 with what is wrong: with the first, or with all that are read so far if they are a code. */
static size_t gather_invite(covim_buf *text, const arguments *given, agent_error *error)
{
	agent_error later;
	bool may_be_code = !strpbrk(given->operands[0], "_@");
	for (size_t i = 0; i < given->operand_count; i++) {
		text_add(text, text_of(given->operands[i]));
		bool ends_code = may_be_code && strchr(given->operands[i], '@');
		if (is_invite(text, i == 0 || ends_code ? error : &later))
			return i + 1;
		if (strncmp(given->operands[0], "ssh://", 6) == 0)
			break;
	}
	return 0;
}

bool cli_invite_is_cut_short(const arguments *given)
{
	covim_buf text = {0};
	agent_error error;
	bool is_cut = given->operand_count && !is_from_input(given) &&
	              !gather_invite(&text, given, &error);
	covim_buf_release(&text);
	return is_cut;
}

/* Gives how many operands the invite took; or 0, after a message. */
static size_t add_invite(json_t *request, const arguments *given)
{
	covim_buf text = {0};
	agent_error error;
	size_t used;
	if (is_from_input(given)) {
		read_invite(&text);
		used = is_invite(&text, &error) ? 1 : 0;
	} else {
		used = gather_invite(&text, given, &error);
	}
	json_object_set_new(request, "invite", text_to_json(text_in(&text)));
	covim_buf_release(&text);
	if (!used)
		cli_fail("%s", error.text);
	else if (given->operand_count > used + 1)
		cli_fail("too many arguments; usage: covim join INVITE [DIR]");
	return given->operand_count <= used + 1 ? used : 0;
}

/* Makes the folder and those above it that are missing, and lists them, the deepest last. */
static bool enter_folder(const char *path, pointers *made)
{
	int error = 0;
	for (size_t bytes = 1; !error && path[bytes - 1]; bytes++) {
		if (path[bytes] && path[bytes] != '/')
			continue;
		char *folder = must_have(strndup(path, bytes));
		if (mkdir(folder, 0777) == 0)
			pointers_add(made, must_have(realpath(folder, NULL)));
		else if (errno != EEXIST && access(folder, F_OK) != 0)
			error = errno == ENOENT ? EACCES : errno;
		free(folder);
	}
	if (!error && chdir(path) != 0)
		error = errno;
	return !error || !cli_fail("cannot enter %s: %s", path, strerror(error));
}

int cli_join(const arguments *given)
{
	json_t *request = request_new("join", true);
	size_t used = add_invite(request, given);
	const char *folder = given->operand_count > used ? given->operands[used] : NULL;
	add_relay_files(request, given);
	set_string(request, "ssh", getenv("COVIM_SSH"));
	if (option(given, "bundle"))
		json_object_set_new(request, "bundle", absolute_json(option(given, "bundle")));
	agent_client link = {.fd = -1, .ready_fd = -1};
	pointers made = {0};
	json_t *answer = NULL;
	if (used && (!folder || enter_folder(folder, &made)) &&
	    client_find(&link, folder ? FIND_ONLY_HERE : FIND_OR_HERE))
		answer = enter(&link, request);
	int status = answer ? EXIT_DONE : EXIT_TROUBLE;
	size_t files = count_field(answer, "files");
	size_t conflicts = count_field(answer, "conflicts");
	if (answer)
		text_note("joined: %zu shared file%s in %s", files, text_plural(files), link.root);
	if (conflicts)
		text_note("%zu %s a look; see 'covim conflicts'", conflicts,
		          conflicts == 1 ? "conflict needs" : "conflicts need");
	for (size_t i = made.count; !answer && i-- > 0;)
		rmdir(made.items[i]);
	pointers_free_all(&made);
	json_decref(answer);
	json_decref(request);
	client_release(&link);
	return status;
}

int cli_bundle(const arguments *given)
{
	const char *since = option(given, "since");
	if (option(given, "apply") && since)
		return cli_fail("--since is for writing a bundle, not for --apply");
	json_t *request = request_new(option(given, "apply") ? "unbundle" : "bundle", true);
	json_object_set_new(request, "file", absolute_json(given->operands[0]));
	if (since)
		json_object_set_new(request, "since", absolute_json(since));
	return print_answer(ask_agent(request, NULL));
}

int cli_leave(const arguments *given)
{
	json_t *request = request_new("leave", true);
	json_object_set_new(request, "force", json_boolean(option(given, "force")));
	agent_client link;
	json_t *answer = NULL;
	if (client_find(&link, FIND_EXISTING) && client_connect(&link))
		answer = client_ask(&link, json_incref(request));
	if (answer)
		client_stop(&link);
	json_decref(request);
	client_release(&link);
	return print_answer(answer);
}
