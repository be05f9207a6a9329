/* Changes in a file, for when there is no network: `bundle` and `unbundle`. */
#include "vimbridge/agent/requests/handlers.h"

#include "vimbridge/base/tree.h"
#include "vimbridge/store/loans.h"

#include <errno.h>
#include <fcntl.h>
#include <unistd.h>

#define FILES_PER_COMMIT 1000

/* Work on a bundle's file, which runs beside the loop. */
typedef struct {
	int fd;
	covim_buf *bytes;
	int cause;
} file_work;

static void read_whole(void *context)
{
	file_work *work = context;
	struct stat status;
	work->cause = tree_read_fd(work->fd, SIZE_MAX / 8, work->bytes, &status);
}

static void sync_whole(void *context)
{
	file_work *work = context;
	work->cause = tree_sync_file(work->fd) == 0 ? 0 : errno;
}

/* 0, or an errno value, which is in `errno` too. */
static int await_file(task_function *run, int fd, covim_buf *bytes)
{
	file_work work = {fd, bytes, 0};
	task_await(run, &work);
	return errno = work.cause;
}

static bool read_bundle(const json_t *name, covim_buf *bytes, net_error *error)
{
	char *path = text_string_from_json(name);
	int fd = open(path ? path : "", O_RDONLY | O_NONBLOCK | O_CLOEXEC);
	int cause = fd < 0 ? errno : await_file(read_whole, fd, bytes);
	if (cause)
		snprintf(error->text, sizeof error->text, "cannot read %s: %s",
		         path ? path : "the bundle", strerror(cause));
	if (fd >= 0)
		close(fd);
	free(path);
	return !cause;
}

bool bundle_take(workspace *self, const json_t *name, size_t *documents, net_error *error)
{
	covim_buf bytes = {0};
	bool taken = read_bundle(name, &bytes, error) &&
	             links_read_bundle(self->links, text_in(&bytes), documents, error);
	covim_buf_release(&bytes);
	const char *refusal = loans_await_all(self->docs);
	doc_cache_end_gathering(self->docs);
	loans_await_all(self->docs);
	files_take_backlog(self->files, true);
	agent_commit_in_task(self->loop);
	if (taken && refusal)
		snprintf(error->text, sizeof error->text, "cannot take in the bundle: %s", refusal);
	return taken && !refusal;
}

void handle_unbundle(request *asked)
{
	workspace *self = asked->workspace;
	net_error error;
	size_t documents = 0;
	writer_flush(self->writer, false);
	if (!doc_cache_is_apart(self->docs)) {
		summary_begin(self->summary);
		summary_send_nothing(self->summary);
	}
	bool taken = bundle_take(self, json_object_get(asked->payload, "file"), &documents, &error);
	if (taken)
		waits_finish_join(self->waits);
	writer_flush(self->writer, false);
	summary_end(self->summary);
	if (!taken)
		request_fail(asked, "%s", error.text);
	else if (!documents)
		request_say(asked, "the bundle holds nothing new");
	else if (doc_cache_is_apart(self->docs))
		request_say(asked, "the bundle's changes wait for 'covim online'");
	else
		request_say(asked, "%s",
		            summary_serial(self->summary) != asked->merges
		                    ? summary_text(self->summary)
		                    : "took it in");
}

static const char *write_piece(void *context, covim_str bytes)
{
	int error = tree_write_fd(*(const int *)context, bytes);
	return error ? strerror(error) : NULL;
}

/* The file appears whole or not at all. */
static bool write_bundle(workspace *self, const char *path, const covim_str *theirs,
                         size_t *documents, net_error *error)
{
	char *temporary = text_format("%s.XXXXXX", path);
	int fd = mkstemp(temporary);
	*error->text = '\0';
	bool written = fd >= 0 &&
	               net_bundle_write(links_network(self->links), theirs, write_piece, &fd,
	                                documents, error) &&
	               await_file(sync_whole, fd, NULL) == 0 && rename(temporary, path) == 0;
	if (!written && !*error->text)
		snprintf(error->text, sizeof error->text, "cannot write %s: %s", path,
		         strerror(errno));
	if (fd >= 0 && !written)
		unlink(temporary);
	if (fd >= 0)
		close(fd);
	free(temporary);
	return written;
}

static void publish_one_by_one(workspace *self)
{
	task_progress progress = {"preparing", 0, 0};
	for (cached_doc *doc = NULL; (doc = doc_cache_next(self->docs, doc));)
		progress.total += doc_cache_is_behind(doc);
	for (cached_doc *doc = NULL; (doc = doc_cache_next(self->docs, doc));) {
		if (!doc_cache_is_behind(doc))
			continue;
		doc_cache_hold_offers(self->docs);
		doc_cache_catch_up(self->docs, doc);
		doc_cache_trim(self->docs, DOC_CACHE_BYTES);
		if (++progress.done % FILES_PER_COMMIT == 0) {
			agent_commit_in_task(self->loop);
			doc_cache_release_offers(self->docs);
		}
		links_give_way(self->links, progress);
	}
	agent_commit_in_task(self->loop);
	doc_cache_publish_all(self->docs);
}

/* A bundle gives way only between documents, so what takes long in large ones is done before. */
static void publish_and_prepare(workspace *self, bool is_whole)
{
	loans_await_all(self->docs);
	publish_one_by_one(self);
	loans_await_all(self->docs);
	for (cached_doc *doc = NULL; (doc = doc_cache_next(self->docs, doc));) {
		if (!loan_is_large(doc) || doc->standing != DOC_IS_SHARED)
			continue;
		if (is_whole)
			loan_can_encode(self->docs, &doc->row.id, &(covim_vector){0});
		else if (doc_cache_is_edited(doc))
			loan_load(self->docs, doc);
	}
	loans_await_all(self->docs);
}

void handle_bundle(request *asked)
{
	workspace *self = asked->workspace;
	char *path = text_string_from_json(json_object_get(asked->payload, "file"));
	const json_t *since = json_object_get(asked->payload, "since");
	covim_buf bytes = {0};
	net_error error = {"a bundle needs a file"};
	size_t documents = 0;
	bool written = path && (!since || read_bundle(since, &bytes, &error));
	if (written) {
		covim_str theirs = text_in(&bytes);
		writer_flush(self->writer, false);
		publish_and_prepare(self, !since);
		written = write_bundle(self, path, since ? &theirs : NULL, &documents, &error);
	}
	if (written)
		request_say(asked, "wrote %s%s", path,
		            documents ? "" : ", with nothing new for them");
	else
		request_fail(asked, "%s", error.text);
	covim_buf_release(&bytes);
	free(path);
}
