/* The ignore rules are shared files, so a peer can change them. What they kept private on this
 * machine until then stays private, until its user shares it by name. */
#include "vimbridge/agent/parts.h"

void withheld_note_ignored(workspace *self, const char *path)
{
	string_set_add(&self->ignored, text_of(path));
}

void withheld_guard_rules(workspace *self, const workspace_file *file)
{
	if (!ignore_is_rules(path_name(file_name(file))) &&
	    !(file->disk_path && ignore_is_rules(path_name(file->disk_path))))
		return;
	bool grew = false;
	for (const char *path = NULL; (path = string_set_next(&self->ignored, path));)
		grew |= string_set_add(&self->withheld, text_of(path));
	string_set_release(&self->ignored);
	if (grew)
		files_save_paths(self, "withheld", &self->withheld);
}

bool withheld_refuses(workspace *self, const char *path)
{
	if (!string_set_has(&self->withheld, text_of(path)))
		return false;
	status_warn(self, path,
	            "%s stays private: it was ignored when a peer changed the ignore rules; "
	            "name it to 'covim share' to share it",
	            path);
	return true;
}
