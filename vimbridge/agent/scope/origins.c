#ifdef __linux__
#define _GNU_SOURCE /* NOLINT(bugprone-reserved-identifier): for statx */
#endif

#include "vimbridge/agent/scope/origins.h"

#include "vimbridge/base/paths.h"
#include "vimbridge/base/text.h"

#include <fcntl.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>

/* It tells a folder from a later one that is given its inode. 0 where the system does not say. */
static unsigned long long birth_ns(const char *folder)
{
#ifdef STATX_BTIME
	struct statx status;
	if (statx(AT_FDCWD, folder, 0, STATX_BTIME, &status) == 0 && status.stx_mask & STATX_BTIME)
		return (unsigned long long)status.stx_btime.tv_sec * 1000000000 +
		       status.stx_btime.tv_nsec;
#endif
	(void)folder;
	return 0;
}

/* For the caller to free. NULL at the top of the workspace, or if the folder is gone. */
static char *identify_folder(const char *path)
{
	char *folder = must_have(strndup(path, path_folder(path).size));
	struct stat status;
	char *identity = *folder && stat(folder, &status) == 0
	                         ? text_format("%llx.%llx", (unsigned long long)status.st_ino,
	                                       birth_ns(folder))
	                         : NULL;
	free(folder);
	return identity;
}

static void index_entry(origin_list *self, const char *entry)
{
	const char *space = strchr(entry, ' ');
	if (!space)
		return;
	const char *name = path_name(space + 1);
	if (!json_object_get(self->by_name, name))
		json_object_set_new_nocheck(self->by_name, name, json_object());
	json_object_setn_new_nocheck(json_object_get(self->by_name, name), entry,
	                             (size_t)(space - entry), json_string_nocheck(space + 1));
}

void origins_load(origin_list *self, store *storage)
{
	path_list_load(&self->stored, storage, "origins");
	self->by_name = must_have(json_object());
	for (const char *entry = NULL; (entry = string_set_next(&self->stored.paths, entry));)
		index_entry(self, entry);
}

void origins_release(origin_list *self)
{
	path_list_release(&self->stored);
	json_decref(self->by_name);
}

void origins_note(origin_list *self, const char *path)
{
	char *identity = identify_folder(path);
	if (!identity)
		return;
	char *entry = text_format("%s %s", identity, path);
	path_list_add(&self->stored, entry);
	index_entry(self, entry);
	free(entry);
	free(identity);
}

const char *origins_find(const origin_list *self, const char *path)
{
	const json_t *by_folder = json_object_get(self->by_name, path_name(path));
	char *identity = by_folder ? identify_folder(path) : NULL;
	const char *origin =
		identity ? json_string_value(json_object_get(by_folder, identity)) : NULL;
	free(identity);
	return text_equal(origin, path) ? NULL : origin;
}
