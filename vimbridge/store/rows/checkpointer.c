#include "vimbridge/store/rows/checkpointer.h"

#include <pthread.h>
#include <sqlite3.h>
#include <stdlib.h>

#define STACK_BYTES ((size_t)512 << 10)

struct checkpointer {
	sqlite3 *connection;
	pthread_t thread;

	pthread_mutex_t lock; /* for all below */
	pthread_cond_t changed;
	bool is_under_way;
	bool is_ending;
	checkpoint_pass last;
};

static checkpoint_pass run_pass(sqlite3 *connection)
{
	checkpoint_pass pass = {0};
	if (sqlite3_wal_checkpoint_v2(connection, NULL, SQLITE_CHECKPOINT_PASSIVE, NULL,
	                              &pass.copied_pages) != SQLITE_OK)
		pass.copied_pages = 0;
	/* If the log has grown meanwhile, SQLite leaves this to whoever copies the last page. */
	sqlite3_file *file = NULL;
	pass.sync_result =
		sqlite3_file_control(connection, "main", SQLITE_FCNTL_FILE_POINTER, &file);
	if (pass.sync_result == SQLITE_OK)
		pass.sync_result = file->pMethods->xSync(file, SQLITE_SYNC_NORMAL);
	return pass;
}

static void *serve(void *context)
{
	checkpointer *self = context;
	pthread_mutex_lock(&self->lock);
	while (!self->is_ending) {
		if (!self->is_under_way) {
			pthread_cond_wait(&self->changed, &self->lock);
			continue;
		}
		pthread_mutex_unlock(&self->lock);
		checkpoint_pass pass = run_pass(self->connection);
		pthread_mutex_lock(&self->lock);
		self->last = pass;
		self->is_under_way = false;
		pthread_cond_broadcast(&self->changed);
	}
	pthread_mutex_unlock(&self->lock);
	return NULL;
}

/* Reading the version opens the log, while its path is still sure to lead there. */
static bool connect_to(checkpointer *self, const char *path)
{
	return sqlite3_threadsafe() &&
	       sqlite3_open_v2(path, &self->connection, SQLITE_OPEN_READWRITE | SQLITE_OPEN_NOMUTEX,
	                       CHECKPOINTER_VFS) == SQLITE_OK &&
	       sqlite3_db_config(self->connection, SQLITE_DBCONFIG_NO_CKPT_ON_CLOSE, 1, NULL) ==
	               SQLITE_OK &&
	       sqlite3_exec(
		       self->connection,
		       "PRAGMA synchronous = NORMAL; PRAGMA fullfsync = ON; PRAGMA user_version",
		       NULL, NULL, NULL) == SQLITE_OK;
}

static bool start_thread(checkpointer *self)
{
	pthread_attr_t options;
	if (pthread_attr_init(&options) != 0)
		return false;
	pthread_attr_setstacksize(&options, STACK_BYTES);
	bool is_started = pthread_create(&self->thread, &options, serve, self) == 0;
	pthread_attr_destroy(&options);
	return is_started;
}

checkpointer *checkpointer_new(const char *path)
{
	checkpointer *self = malloc(sizeof *self);
	if (!self)
		return NULL;
	*self = (checkpointer){.lock = PTHREAD_MUTEX_INITIALIZER,
	                       .changed = PTHREAD_COND_INITIALIZER};
	if (connect_to(self, path) && start_thread(self))
		return self;
	sqlite3_close(self->connection);
	free(self);
	return NULL;
}

static void announce(checkpointer *self, bool *flag)
{
	pthread_mutex_lock(&self->lock);
	*flag = true;
	pthread_cond_broadcast(&self->changed);
	pthread_mutex_unlock(&self->lock);
}

void checkpointer_free(checkpointer *self)
{
	if (!self)
		return;
	announce(self, &self->is_ending);
	pthread_join(self->thread, NULL);
	pthread_cond_destroy(&self->changed);
	pthread_mutex_destroy(&self->lock);
	sqlite3_close(self->connection);
	free(self);
}

void checkpointer_begin(checkpointer *self)
{
	announce(self, &self->is_under_way);
}

bool checkpointer_collect(checkpointer *self, checkpoint_pass *out)
{
	pthread_mutex_lock(&self->lock);
	bool has_ended = !self->is_under_way;
	*out = self->last;
	pthread_mutex_unlock(&self->lock);
	return has_ended;
}

void checkpointer_wait(checkpointer *self)
{
	pthread_mutex_lock(&self->lock);
	while (self->is_under_way)
		pthread_cond_wait(&self->changed, &self->lock);
	pthread_mutex_unlock(&self->lock);
}
