#include "vimbridge/agent/busy/busy.h"

#include "detect/detect.h"
#include "vimbridge/agent/busy/databases.h"
#include "vimbridge/base/leases.h"

#include <errno.h>
#include <string.h>
#include <unistd.h>

/* Closing a file is no event that libuv reports. */
#define POLL_MS 250
/* A program that only saves a file is done before anybody needs to be told. */
#define QUIET_POLLS 8
#define HEAD_BYTES 8000

static const char database_magic[] = "SQLite format 3";
static const char log_magic[] = "\x37\x7f\x06";
static const char journal_magic[] = "\xd9\xd5\x05\xf9";
static const char *const side_endings[] = {"-wal", "-journal", "-shm"};

struct busy_files {
	warning_list *warnings;
	busy_freed *freed;
	void *context;

	json_t *waiting; /* for each path, the polls that it has waited */
	bool reads_databases;
	uv_timer_t timer;
};

/* ---- Looking at a file ---- */

typedef struct {
	bool exists;
	bool has_writer;
	size_t bytes;
	char data[HEAD_BYTES];
} head;

static void read_head(head *out, tree *disk, const char *path)
{
	int fd = tree_open(disk, path);
	ssize_t bytes = fd < 0 ? -1 : pread(fd, out->data, sizeof out->data, 0);
	out->exists = bytes >= 0;
	out->bytes = out->exists ? (size_t)bytes : 0;
	out->has_writer = out->exists && lease_has_writer(fd);
	if (fd >= 0)
		close(fd);
}

static bool begins_with(const head *file, const char *magic)
{
	return file->bytes > strlen(magic) && memcmp(file->data, magic, strlen(magic)) == 0;
}

static bool is_binary(const head *file)
{
	return covim_is_binary((covim_str){file->data, file->bytes});
}

static bool is_database(const head *file)
{
	return begins_with(file, database_magic) && is_binary(file);
}

static bool holds_transactions(const head *side)
{
	return begins_with(side, log_magic) || begins_with(side, journal_magic);
}

/* Also after its program has crashed, the database is whole only together with these. */
static bool has_transactions_beside(tree *disk, const char *path)
{
	bool found = false;
	for (size_t i = 0; i < sizeof side_endings / sizeof *side_endings && !found; i++) {
		head side;
		char *side_path = text_format("%s%s", path, side_endings[i]);
		read_head(&side, disk, side_path);
		found = holds_transactions(&side);
		free(side_path);
	}
	return found;
}

/* The path of the database that a file of this name would belong to, to free; or NULL. */
static char *database_of(const char *path)
{
	const char *ending = strrchr(path, '-');
	for (size_t i = 0; ending && i < sizeof side_endings / sizeof *side_endings; i++)
		if (strcmp(ending, side_endings[i]) == 0)
			return text_format("%.*s", (int)(ending - path), path);
	return NULL;
}

/* If the file is a database's log, journal or index, that database's path, to free; or NULL. */
static char *owner_of_side_file(tree *disk, const char *path)
{
	char *database_path = database_of(path);
	if (!database_path)
		return NULL;
	head side;
	head database;
	read_head(&side, disk, path);
	read_head(&database, disk, database_path);
	bool has_database = is_database(&database) || (database.exists && !database.bytes);
	if (holds_transactions(&side) || (has_database && (!side.bytes || is_binary(&side))))
		return database_path;
	free(database_path);
	return NULL;
}

typedef enum {
	FREE,
	OPEN_TEXT,
	OPEN_BINARY,
	LIVE_DATABASE,
} file_use;

static file_use find_use(tree *disk, const char *path)
{
	head file;
	read_head(&file, disk, path);
	if (is_database(&file) && (file.has_writer || has_transactions_beside(disk, path)))
		return LIVE_DATABASE;
	return !file.has_writer ? FREE : is_binary(&file) ? OPEN_BINARY : OPEN_TEXT;
}

/* ---- Waiting ---- */

static void warn(busy_files *self, const char *path, file_use use)
{
	char *key = text_format("/busy/%s", path);
	if (use == FREE)
		warnings_clear(self->warnings, key);
	else if (use == LIVE_DATABASE)
		warnings_set(self->warnings, key,
		             "%s is a database in use; until a program closes it, its changes go "
		             "out only at 'covim sync', and the others' wait",
		             path);
	else
		warnings_set(self->warnings, key,
		             "%s is open in another program; %s wait until that closes it", path,
		             use == OPEN_TEXT ? "the others' changes" : "changes to it");
	free(key);
}

static void on_poll(uv_timer_t *timer)
{
	busy_files *self = timer->data;
	tree disk = {0};
	for (void *at = json_object_iter(self->waiting); at;) {
		const char *path = json_object_iter_key(at);
		json_t *polls = json_object_iter_value(at);
		at = json_object_iter_next(self->waiting, at);
		file_use use = find_use(&disk, path);
		json_integer_set(polls, json_integer_value(polls) + 1);
		if (use == FREE || json_integer_value(polls) == QUIET_POLLS)
			warn(self, path, use);
		if (use == FREE) {
			self->freed(self->context, path);
			json_object_del(self->waiting, path);
		}
	}
	tree_release(&disk);
	if (!json_object_size(self->waiting))
		uv_timer_stop(timer);
}

static bool wait_for(busy_files *self, const char *path, file_use use, bool tell_at_once)
{
	bool is_waiting = json_object_get(self->waiting, path) != NULL;
	if (use == FREE ? is_waiting : tell_at_once)
		warn(self, path, use);
	if (use == FREE)
		return false;
	if (!is_waiting)
		json_object_set_new_nocheck(self->waiting, path, json_integer(0));
	uv_handle_t *timer = (uv_handle_t *)&self->timer;
	if (!uv_is_active(timer) && !uv_is_closing(timer))
		uv_timer_start(&self->timer, on_poll, POLL_MS, POLL_MS);
	return true;
}

int busy_read(busy_files *self, tree *disk, const char *path, covim_buf *bytes, struct stat *status)
{
	/* A commit may touch nothing but the log, so that is what tells of a database's change. */
	char *database = owner_of_side_file(disk, path);
	if (database) {
		if (has_transactions_beside(disk, database))
			wait_for(self, database, find_use(disk, database), true);
		free(database);
		return EBUSY;
	}
	file_use use = find_use(disk, path);
	if (use == OPEN_TEXT || !wait_for(self, path, use, use == LIVE_DATABASE))
		return tree_read(disk, path, bytes, status);
	if (use != LIVE_DATABASE || !self->reads_databases || tree_stat(disk, path, status) != 0)
		return EBUSY;
	return database_read_whole(path, bytes);
}

int busy_read_plain(tree *disk, const char *path, size_t most_bytes, covim_buf *bytes,
                    struct stat *status)
{
	char *database = database_of(path);
	bool may_be_side_file = database != NULL;
	free(database);
	int fd = may_be_side_file ? -1 : tree_open(disk, path);
	if (fd < 0)
		return may_be_side_file ? EBUSY : errno;
	size_t start = bytes->size;
	int error = lease_has_writer(fd) ? EBUSY : tree_read_fd(fd, most_bytes, bytes, status);
	close(fd);
	if (error || strncmp(bytes->data + start, database_magic, strlen(database_magic)) != 0)
		return error;
	bytes->size = start;
	return EBUSY;
}

void busy_begin_databases(busy_files *self, string_set *paths)
{
	tree disk = {0};
	for (void *at = json_object_iter(self->waiting); at;
	     at = json_object_iter_next(self->waiting, at))
		if (find_use(&disk, json_object_iter_key(at)) == LIVE_DATABASE)
			string_set_add(paths, text_of(json_object_iter_key(at)));
	tree_release(&disk);
	self->reads_databases = true;
}

void busy_end_databases(busy_files *self)
{
	self->reads_databases = false;
}

bool busy_bars_writing(busy_files *self, tree *disk, const char *path)
{
	/* Older versions shared side files, so a peer can still change or delete one. */
	char *database = owner_of_side_file(disk, path);
	const char *used = database ? database : path;
	bool barred = wait_for(self, used, find_use(disk, used), true);
	free(database);
	return barred;
}

/* ---- Life ---- */

busy_files *busy_new(uv_loop_t *loop, warning_list *warnings, busy_freed *freed, void *context)
{
	busy_files *self = must_have(malloc(sizeof *self));
	*self = (busy_files){.warnings = warnings,
	                     .freed = freed,
	                     .context = context,
	                     .waiting = must_have(json_object())};
	uv_timer_init(loop, &self->timer);
	self->timer.data = self;
	return self;
}

void busy_stop(busy_files *self)
{
	uv_close((uv_handle_t *)&self->timer, NULL);
}

void busy_free(busy_files *self)
{
	json_decref(self->waiting);
	free(self);
}
