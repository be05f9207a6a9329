#include "vimbridge/agent/gates.h"

#include "vimbridge/agent/buffers.h"
#include "vimbridge/store/loans.h"

void gates_mark_for_writer(workspace *self, workspace_file *file)
{
	/* A document that comes before its name is marked again with that. */
	if (*file_name(file))
		writer_mark(self->writer, file);
}

/* Why an editor must leave the path alone, or NULL. */
static const char *find_bar(workspace *self, const char *path)
{
	scanner_check_disk(self->scanner);
	return mounts_hide(self->mounts, path) ? "its folder is not mounted as it was"
	                                       : pause_reason(self->pause);
}

static editor_file *find(void *context, const char *path, bool adopt)
{
	return find_bar(context, path) ? NULL : buffers_host(context).find(context, path, adopt);
}

static const char *written(void *context, editor_file *file, const covim_doc *replica)
{
	const char *bar = find_bar(context, file_name((workspace_file *)file));
	return bar ? bar : buffers_host(context).written(context, file, replica);
}

static const char *save(void *context, editor_file *file)
{
	const char *bar = find_bar(context, file_name((workspace_file *)file));
	return bar ? bar : buffers_host(context).save(context, file);
}

static bool is_away(const editor_file *file)
{
	return loan_is_out(((const workspace_file *)file)->doc);
}

editor_host gates_for_editors(workspace *self)
{
	editor_host host = buffers_host(self);
	host.find = find;
	host.written = written;
	host.save = save;
	host.is_away = is_away;
	return host;
}
