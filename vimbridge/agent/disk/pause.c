#include "vimbridge/agent/disk/pause.h"

#include "vimbridge/agent/disk/copy.h"
#include "vimbridge/agent/git/head.h"
#include "vimbridge/base/paths.h"
#include "vimbridge/base/tasks.h"

#define SETTING "checkouts"
#define WARNING "/git"
/* After this long, a busy git is worth a message. It may have crashed, or wait for an answer. */
#define LONG_WORK_MS 5000
/* So long a task waits for it, before it leaves its work for later. */
#define SHORT_WORK_MS 500

typedef struct {
	char *folder;
	char *home;     /* "" until it is known */
	char *accepted; /* the state of affairs in which the user last ended a pause, or "" */

	repository_layout layout; /* all NULL while there is no repository */
	head_state head;
	char *foreign; /* the position that was last found to have other files */
} checkout;

struct git_pause {
	file_table *files;
	share_scope *scope;
	warning_list *warnings;
	store *storage;

	pointers checkouts;
	bool changed;           /* since they were stored */
	uint64_t busy_since_ns; /* 0 unless the last check found git busy */
	bool is_awaited;
	uint64_t stirs;
};

static void add_checkout(git_pause *self, const char *folder, const char *home,
                         const char *accepted)
{
	checkout *one = must_have(malloc(sizeof *one));
	*one = (checkout){text_copy(folder), text_copy(home), text_copy(accepted), {0}, {0}, NULL};
	pointers_add(&self->checkouts, one);
}

static void load(git_pause *self)
{
	covim_buf list = {0};
	const char *fields[3];
	store_get(self->storage, SETTING, &list);
	for (size_t at = 0, count = 0; at < list.size; at += strlen(list.data + at) + 1) {
		fields[count++ % 3] = list.data + at;
		if (count % 3 == 0)
			add_checkout(self, fields[0], fields[1], fields[2]);
	}
	covim_buf_release(&list);
}

static void save(git_pause *self)
{
	covim_buf list = {0};
	for (size_t i = 0; i < self->checkouts.count; i++) {
		const checkout *one = self->checkouts.items[i];
		const char *fields[] = {one->folder, one->home, one->accepted};
		for (size_t j = 0; j < 3; j++)
			text_add(&list, (covim_str){fields[j], strlen(fields[j]) + 1});
	}
	store_set(self->storage, SETTING, text_in(&list));
	covim_buf_release(&list);
	self->changed = false;
}

git_pause *pause_new(file_table *files, share_scope *scope, warning_list *warnings)
{
	git_pause *self = must_have(malloc(sizeof *self));
	*self = (git_pause){.files = files,
	                    .scope = scope,
	                    .warnings = warnings,
	                    .storage = doc_cache_store(files_docs(files))};
	load(self);
	if (!self->checkouts.count)
		add_checkout(self, "", "", "");
	return self;
}

void pause_free(git_pause *self)
{
	for (size_t i = 0; i < self->checkouts.count; i++) {
		checkout *one = self->checkouts.items[i];
		layout_release(&one->layout);
		head_release(&one->head);
		free(one->folder);
		free(one->home);
		free(one->accepted);
		free(one->foreign);
	}
	pointers_free_all(&self->checkouts);
	free(self);
}

static void set_field(git_pause *self, char **field, const char *value)
{
	if (text_equal(*field, value))
		return;
	free(*field);
	*field = text_copy(value);
	self->changed = true;
}

/* ---- One repository ---- */

static bool differs_from_shared(git_pause *self, const char *path, tree *disk)
{
	workspace_file *file = file_on_disk(self->files, path);
	struct stat status;
	if (file)
		return copy_compare(file, disk) != COPY_SAME;
	return tree_stat(disk, path, &status) == 0 && S_ISREG(status.st_mode) &&
	       path_is_under_any(path, scope_roots(self->scope));
}

/* Without git's word on which files the switch touched, any may have been. */
static bool has_other_files(git_pause *self, const checkout *one)
{
	covim_buf names = {0};
	tree disk = {0};
	bool is_listed = head_differences(one->folder, one->home, &names);
	bool differs = false;
	for (size_t at = 0; is_listed && !differs && at < names.size;
	     at += strlen(names.data + at) + 1) {
		char *path = path_join(one->folder, names.data + at);
		differs = differs_from_shared(self, path, &disk);
		free(path);
	}
	for (catalog_entry *entry = NULL;
	     !is_listed && !differs && (entry = catalog_next(files_catalog(self->files), entry));) {
		const char *path = ((workspace_file *)entry->user)->disk_path;
		differs = path && path_is_within(path, one->folder) &&
		          differs_from_shared(self, path, &disk);
	}
	tree_release(&disk);
	covim_buf_release(&names);
	return differs && !head_switched_in_place(one->folder, one->home);
}

static bool is_elsewhere(git_pause *self, checkout *one)
{
	const char *position = one->head.position;
	if (!position || text_equal(position, one->home)) {
		free(one->foreign);
		one->foreign = NULL;
		return false;
	}
	if (*one->home && (text_equal(position, one->foreign) || has_other_files(self, one))) {
		free(one->foreign);
		one->foreign = text_copy(position);
		return true;
	}
	/* A switch that began during the comparison may have misled it. */
	if (!head_is_quiet(&one->head, &one->layout))
		return *one->home;
	set_field(self, &one->home, position);
	return false;
}

/* Tells one step of a rebase from the next, and one lock from another. */
static char *state_of_affairs(const checkout *one)
{
	const head_state *head = &one->head;
	return text_format("%s %s %lld", head->operation ? head->operation : "",
	                   head->operation && head->position ? head->position : "",
	                   head->busy_ms ? (long long)head->busy_id : 0);
}

/* With `ending`, it accepts whatever it finds. For PAUSE_ON it appends the reason. */
static pause_state check_one(git_pause *self, checkout *one, bool ending, covim_buf *reason)
{
	self->stirs += one->layout.own && !head_is_quiet(&one->head, &one->layout);
	layout_release(&one->layout);
	if (!layout_find(&one->layout, one->folder))
		return PAUSE_NONE;
	const head_state *head = &one->head;
	head_read(&one->head, one->folder, &one->layout);
	if (head->busy_ms && head->busy_ms < LONG_WORK_MS)
		return PAUSE_BUSY;
	char *state = state_of_affairs(one);
	bool is_calm = !head->operation && !head->busy_ms;
	if (ending || is_calm)
		set_field(self, &one->accepted, is_calm ? "" : state);
	if (ending && !head->operation && head->position)
		set_field(self, &one->home, head->position);
	bool is_accepted = is_calm || text_equal(state, one->accepted);
	free(state);

	const char *in = *one->folder ? " in " : "";
	if (!is_accepted && head->operation) {
		text_addf(reason, "%s is under way%s%s; finish it", head->operation, in,
		          one->folder);
	} else if (!is_accepted && head->held_lock) {
		text_addf(reason, "git holds %s/%s; let it finish", one->layout.own,
		          head->held_lock);
	} else if (!is_accepted) {
		text_addf(reason, "git %s is at work%s%s, as process %ld; let it finish",
		          head->mover.command, in, one->folder, head->mover.pid);
	} else if (!head->operation && is_elsewhere(self, one)) {
		covim_str now = head_short_name(head->position);
		covim_str home = head_short_name(one->home);
		text_addf(reason, "git switched to %.*s%s%s; go back to %.*s", (int)now.size,
		          now.data, in, one->folder, (int)home.size, home.data);
	} else {
		return PAUSE_NONE;
	}
	return PAUSE_ON;
}

/* ---- All of them ---- */

static pause_state check_all(git_pause *self, bool ending)
{
	bool is_sharing = string_set_count(scope_roots(self->scope));
	pause_state worst = PAUSE_NONE;
	covim_buf reason = {0};
	for (size_t i = 0; is_sharing && i < self->checkouts.count && worst != PAUSE_ON; i++) {
		pause_state state = check_one(self, self->checkouts.items[i],
		                              ending || files_joining(self->files), &reason);
		worst = state > worst ? state : worst;
	}
	if (worst == PAUSE_ON)
		warnings_set(self->warnings, WARNING,
		             "sharing is paused: %s, or run 'covim sync' to bring the others along",
		             reason.data);
	else if (worst == PAUSE_NONE)
		warnings_clear(self->warnings, WARNING);
	if (self->changed)
		save(self);
	covim_buf_release(&reason);
	if (files_joining(self->files))
		worst = PAUSE_NONE;
	if (worst != PAUSE_BUSY)
		self->busy_since_ns = 0;
	else if (!self->busy_since_ns)
		self->busy_since_ns = uv_hrtime();
	return worst;
}

pause_state pause_check(git_pause *self)
{
	return check_all(self, false);
}

static void nap(void *context)
{
	(void)context;
	uv_sleep(PAUSE_BUSY_CHECK_MS);
}

static void await_git(git_pause *self, bool ending, uint64_t since_ns, uint64_t longest_ms)
{
	self->is_awaited = true;
	while (check_all(self, ending) == PAUSE_BUSY &&
	       uv_hrtime() - since_ns < longest_ms * 1000000)
		task_await(nap, NULL);
	self->is_awaited = false;
}

void pause_await(git_pause *self)
{
	if (pause_check(self) == PAUSE_BUSY)
		await_git(self, false, self->busy_since_ns, SHORT_WORK_MS);
}

bool pause_is_awaited(const git_pause *self)
{
	return self->is_awaited;
}

void pause_end(git_pause *self)
{
	await_git(self, true, uv_hrtime(), LONG_WORK_MS);
}

void pause_follow(git_pause *self, const char *folder)
{
	for (size_t i = 0; i < self->checkouts.count; i++)
		if (text_equal(((checkout *)self->checkouts.items[i])->folder, folder))
			return;
	covim_buf reason = {0};
	add_checkout(self, folder, "", "");
	check_one(self, self->checkouts.items[self->checkouts.count - 1], true, &reason);
	covim_buf_release(&reason);
	save(self);
}

const char *pause_reason(const git_pause *self)
{
	return warnings_get(self->warnings, WARNING);
}

uint64_t pause_stirs(const git_pause *self)
{
	return self->stirs;
}

bool pause_is_quiet(const git_pause *self, const char *path)
{
	for (size_t i = 0; i < self->checkouts.count && !files_joining(self->files); i++) {
		const checkout *one = self->checkouts.items[i];
		if (one->layout.own && (!path || path_is_within(path, one->folder)) &&
		    !head_is_quiet(&one->head, &one->layout))
			return false;
	}
	return true;
}
