#include "vimbridge/agent/scope/patterns.h"

#include "vimbridge/base/paths.h"

#include <fnmatch.h>
#include <stdlib.h>
#include <string.h>

#define BYTE_ORDER_MARK "\xef\xbb\xbf"

/* Drops a CR, and the spaces at the end that no backslash protects. */
static void trim(char *line)
{
	size_t bytes = strlen(line);
	if (bytes && line[bytes - 1] == '\r')
		line[bytes - 1] = '\0';
	char *end = line;
	for (char *at = line; *at; at++) {
		if (*at == '\\' && at[1])
			end = ++at + 1;
		else if (*at != ' ')
			end = at + 1;
	}
	*end = '\0';
}

static bool is_any_depth(const char *part)
{
	return part[0] == '*' && part[1] == '*' && !part[strspn(part, "*")];
}

static void add_parts(pattern *rule, const char *text)
{
	for (;;) {
		size_t bytes = strcspn(text, "/");
		char *part = must_have(strndup(text, bytes));
		/* At the end it means all that is inside, so at least one name. */
		if (!text[bytes] && rule->anchored && is_any_depth(part))
			pointers_add(&rule->parts, text_copy("*"));
		pointers_add(&rule->parts, part);
		if (!text[bytes])
			return;
		text += bytes + 1;
	}
}

static pattern *parse_rule(char *origin, const char *line, bool fold_case)
{
	pattern *rule = must_have(calloc(1, sizeof *rule));
	rule->origin = origin;
	rule->negated = *line == '!';
	char *text = path_key(line + rule->negated, fold_case);
	size_t bytes = strlen(text);
	rule->only_folders = bytes && text[bytes - 1] == '/';
	text[bytes - rule->only_folders] = '\0';
	rule->anchored = strchr(text, '/') != NULL;
	add_parts(rule, text + (*text == '/'));
	free(text);
	return rule;
}

void patterns_parse(pattern_list *self, const char *file, covim_str text, bool fold_case)
{
	patterns_release(self);
	size_t mark_bytes = strlen(BYTE_ORDER_MARK);
	bool marked = text.size >= mark_bytes && !memcmp(text.data, BYTE_ORDER_MARK, mark_bytes);
	for (size_t at = marked ? mark_bytes : 0, number = 1; at < text.size; number++) {
		const char *end = memchr(text.data + at, '\n', text.size - at);
		size_t bytes = end ? (size_t)(end - text.data) - at : text.size - at;
		char *line = must_have(strndup(text.data + at, bytes));
		trim(line);
		if (*line && *line != '#')
			pointers_add(&self->items,
			             parse_rule(text_format("%s:%zu:%s", file, number, line), line,
			                        fold_case));
		free(line);
		at += bytes + 1;
	}
}

void patterns_release(pattern_list *self)
{
	for (size_t i = 0; i < self->items.count; i++) {
		pattern *rule = self->items.items[i];
		pointers_free_all(&rule->parts);
		free(rule->origin);
	}
	pointers_free_all(&self->items);
}

static bool matches_first_name(const char *part, const char *path)
{
	char name[PATH_MAX_NAME_BYTES + 1];
	size_t bytes = strcspn(path, "/");
	if (bytes >= sizeof name)
		return false;
	memcpy(name, path, bytes);
	name[bytes] = '\0';
	return fnmatch(part, name, 0) == 0;
}

static const char *after_first_name(const char *path)
{
	const char *slash = strchr(path, '/');
	return slash ? slash + 1 : "";
}

/* On a mismatch only the latest `**` takes one more name. Earlier ones need not be tried again,
 * so no rule that a peer writes can make this take long. */
static bool matches_path(const pointers *parts, const char *path)
{
	size_t at = 0;
	size_t retry_at = 0;
	const char *retry_path = NULL;
	while (*path) {
		if (at < parts->count && is_any_depth(parts->items[at])) {
			retry_at = ++at;
			retry_path = path;
		} else if (at < parts->count && matches_first_name(parts->items[at], path)) {
			at++;
			path = after_first_name(path);
		} else if (retry_path) {
			at = retry_at;
			path = retry_path = after_first_name(retry_path);
		} else {
			return false;
		}
	}
	while (at < parts->count && is_any_depth(parts->items[at]))
		at++;
	return at == parts->count;
}

const pattern *patterns_match(const pattern_list *self, const char *path, bool is_folder)
{
	const char *name = self->items.count ? path_name(path) : path;
	for (size_t i = self->items.count; i-- > 0;) {
		const pattern *rule = self->items.items[i];
		if ((is_folder || !rule->only_folders) &&
		    (rule->anchored ? matches_path(&rule->parts, path)
		                    : fnmatch(rule->parts.items[0], name, 0) == 0))
			return rule;
	}
	return NULL;
}
