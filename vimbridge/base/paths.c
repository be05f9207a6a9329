#include "vimbridge/base/paths.h"

#include <string.h>

static char lower(char letter)
{
	if (letter >= 'A' && letter <= 'Z')
		return (char)(letter - 'A' + 'a');
	return letter;
}

/* The bytes of a character that HFS+ leaves out when it compares names; 0 for any other. */
static size_t ignorable_bytes(const unsigned char *at, size_t left)
{
	if (left < 3)
		return 0;
	unsigned bytes = (unsigned)at[0] << 16 | (unsigned)at[1] << 8 | at[2];
	bool ignorable = (bytes >= 0xe2808c && bytes <= 0xe2808f) ||
	                 (bytes >= 0xe280aa && bytes <= 0xe280ae) ||
	                 (bytes >= 0xe281aa && bytes <= 0xe281af) || bytes == 0xefbbbf;
	return ignorable ? 3 : 0;
}

/* Whether some file system takes `name` for `word`: in another case, with invisible
 * characters, with dots or spaces after it, or with an NTFS stream. */
static bool stands_for(covim_str name, const char *word)
{
	for (size_t at = 0; at < name.size; at++) {
		size_t skip =
			ignorable_bytes((const unsigned char *)name.data + at, name.size - at);
		char letter = lower(name.data[at]);
		if (skip)
			at += skip - 1;
		else if (*word && letter == *word)
			word++;
		else if (!*word && letter == ':')
			return true;
		else if (*word || (letter != '.' && letter != ' '))
			return false;
	}
	return !*word;
}

static bool is_safe_name(covim_str name)
{
	bool dots = name.size <= 2 && memcmp(name.data, "..", name.size) == 0;
	return !dots && name.size <= PATH_MAX_NAME_BYTES && !stands_for(name, ".git") &&
	       !stands_for(name, "git~1") && !stands_for(name, ".covim") &&
	       !stands_for(name, "covim~1");
}

bool path_is_safe(const char *path)
{
	if (strlen(path) > PATH_MAX_BYTES)
		return false;
	for (;;) {
		size_t bytes = strcspn(path, "/");
		if (!is_safe_name((covim_str){path, bytes}))
			return false;
		if (!path[bytes])
			return true;
		path += bytes + 1;
	}
}

const char *path_name(const char *path)
{
	const char *slash = strrchr(path, '/');
	return slash ? slash + 1 : path;
}

covim_str path_folder(const char *path)
{
	const char *slash = strrchr(path, '/');
	return (covim_str){path, slash ? (size_t)(slash - path) : 0};
}

bool path_is_within(const char *path, const char *folder)
{
	size_t bytes = strlen(folder);
	return !bytes ||
	       (strncmp(path, folder, bytes) == 0 && (path[bytes] == '/' || path[bytes] == '\0'));
}

bool path_is_under_any(const char *path, const string_set *folders)
{
	for (size_t bytes = 0;; bytes++) {
		bool ends_part = !bytes || path[bytes] == '/' || !path[bytes];
		if (ends_part && string_set_has(folders, (covim_str){path, bytes}))
			return true;
		if (!path[bytes])
			return false;
	}
}

void path_add_folders(const char *path, string_set *folders)
{
	for (size_t bytes = strlen(path); bytes-- > 0;)
		if (path[bytes] == '/' && !string_set_add(folders, (covim_str){path, bytes}))
			return;
}

char *path_join(const char *folder, const char *name)
{
	covim_buf path = {0};
	text_add(&path, text_of(folder));
	text_add(&path, text_of(*folder ? "/" : ""));
	text_add(&path, text_of(name));
	return must_have(path.data);
}

char *path_key(const char *path, bool fold_case)
{
	char *key = text_copy(path);
	for (char *at = key; fold_case && *at; at++)
		*at = lower(*at);
	return key;
}
