#include "vimbridge/agent/disk/copy.h"

#include "vimbridge/store/content.h"

bool copy_has_bytes(const workspace_file *file, covim_str bytes)
{
	store_hash hash = content_hash(bytes);
	return content_same_hash(&hash, &file->doc->row.copy.hash);
}

copy_state copy_compare_stamp(workspace_file *file, tree *disk)
{
	struct stat status;
	int error = tree_stat(disk, file->disk_path, &status);
	if (error || !S_ISREG(status.st_mode))
		return !error || tree_is_absent(error) ? COPY_ABSENT : COPY_CHANGED;
	file->permissions = status.st_mode & 0777;
	file_stamp stamp = tree_stamp(&status);
	return tree_same_stamp(&stamp, &file->stamp) ? COPY_SAME : COPY_CHANGED;
}

copy_state copy_compare(workspace_file *file, tree *disk)
{
	copy_state state = copy_compare_stamp(file, disk);
	covim_buf bytes = {0};
	struct stat status;
	if (state == COPY_CHANGED && tree_read(disk, file->disk_path, &bytes, &status) == 0 &&
	    tree_is_runnable(&status) == file->runnable && copy_has_bytes(file, text_in(&bytes)))
		state = COPY_SAME;
	covim_buf_release(&bytes);
	return state;
}
