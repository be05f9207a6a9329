#include "vimbridge/agent/git/head.h"

#include "vimbridge/agent/git/process.h"
#include "vimbridge/base/clock.h"

#include <stdlib.h>
#include <string.h>

/* So long an index counts as fresh; and so long at most, if it is written again and again. */
#define FRESH_MS 150
#define LONGEST_FRESH_MS 400
#define SHORT_COMMIT_BYTES 7
#define SYMBOLIC_START "ref: "
#define SWITCH_START "checkout: moving from "

static bool begins(const char *text, const char *start)
{
	return strncmp(text, start, strlen(start)) == 0;
}

static int64_t age_ms(const file_stamp *stamp)
{
	return llabs(clock_now_ms() - stamp->modified_ns / 1000000);
}

static void read_stamps(head_state *self, const repository_layout *layout)
{
	self->lock = layout_stamp(layout->own, "index.lock");
	self->index = layout_stamp(layout->own, "index");
	self->head = layout_stamp(layout->own, "HEAD");
}

static const char *find_operation(const repository_layout *layout)
{
	static const char *const signs[][2] = {{"rebase-merge", "a rebase"},
	                                       {"rebase-apply", "a rebase"},
	                                       {"MERGE_HEAD", "a merge"},
	                                       {"BISECT_LOG", "a bisect"},
	                                       {"CHERRY_PICK_HEAD", "a cherry-pick"},
	                                       {"REVERT_HEAD", "a revert"}};
	for (size_t i = 0; i < sizeof signs / sizeof *signs; i++)
		if (layout_stamp(layout->own, signs[i][0]).inode)
			return signs[i][1];
	return NULL;
}

static bool run(const char *folder, const char *const *arguments, covim_buf *out)
{
	char *cause = child_git_run(folder, arguments, out);
	bool worked = !cause;
	free(cause);
	return worked;
}

static char *ask_position(const char *folder)
{
	covim_buf out = {0};
	if ((run(folder, (const char *const[]){"symbolic-ref", "-q", "HEAD", NULL}, &out) ||
	     run(folder, (const char *const[]){"rev-parse", "--verify", "HEAD", NULL}, &out)) &&
	    out.size)
		out.data[out.size - 1] = '\0';
	else
		covim_buf_release(&out);
	return out.data;
}

/* It is handed to git later, so it must not look like an option. */
static bool is_position(const char *text)
{
	return begins(text, "refs/") || (*text && !text[strspn(text, "0123456789abcdef")]);
}

/* ---- Whether the files may be ahead of HEAD ---- */

static bool is_fresh(head_state *self, const file_stamp *written)
{
	int64_t now_ms = clock_now_ms();
	bool is_young = age_ms(written) < FRESH_MS;
	if (!is_young || llabs(now_ms - self->read_ms) > FRESH_MS)
		self->fresh_since_ms = now_ms;
	self->read_ms = now_ms;
	return is_young && now_ms - self->fresh_since_ms < LONGEST_FRESH_MS;
}

/* One that is older than the index was left behind. */
static const char *find_head_lock(const head_state *self, const repository_layout *layout)
{
	const char *name = self->table.inode ? "reftable/tables.list.lock" : "HEAD.lock";
	file_stamp lock = layout_stamp(layout->own, name);
	return lock.inode && lock.modified_ns >= self->index.modified_ns ? name : NULL;
}

/* If so, HEAD has arrived, and git only runs its last hooks. It asks ever more rarely. */
static bool index_is_heads_tree(head_state *self, const char *folder, int64_t watched_ms)
{
	if (self->lock.inode || watched_ms < 2 * self->compared_after_ms)
		return false;
	self->compared_after_ms = watched_ms + FRESH_MS;
	covim_buf out = {0};
	bool is_same =
		run(folder,
	            (const char *const[]){"diff-index", "--cached", "--quiet", "HEAD", "--", NULL},
	            &out);
	covim_buf_release(&out);
	return is_same;
}

/* Returns as `busy_ms`. A git that waits for an editor in a merge or rebase is not on its way. */
static int64_t find_work(head_state *self, const char *folder, const repository_layout *layout)
{
	const file_stamp *written = self->lock.inode ? &self->lock : &self->index;
	self->busy_id = written->modified_ns;
	self->held_lock = self->lock.inode && !self->lock.bytes ? "index.lock" : NULL;
	if (self->held_lock)
		return 1 + age_ms(&self->lock);
	if (!self->lock.inode && self->head.modified_ns > self->index.modified_ns)
		return 0;
	if (!tree_same_stamp(written, &self->watched)) {
		self->watched = *written;
		self->watched_since_ms = clock_now_ms();
		self->compared_after_ms = 0;
		self->is_cleared = false;
	}
	if (is_fresh(self, written))
		return 1;
	if (self->is_cleared)
		return 0;
	int64_t watched_ms = llabs(clock_now_ms() - self->watched_since_ms);
	if (!movers_find(&self->mover, layout->top, self->operation != NULL))
		self->held_lock = find_head_lock(self, layout);
	if ((self->mover.pid || self->held_lock) && !index_is_heads_tree(self, folder, watched_ms))
		return 1 + watched_ms;
	/* The next index may get the stamp of one that is only a moment old. */
	self->is_cleared = age_ms(written) >= FRESH_MS;
	return 0;
}

/* What a git leaves behind is read last, since that git may end at any point in between. */
void head_read(head_state *self, const char *folder, const repository_layout *layout)
{
	read_stamps(self, layout);
	self->busy_ms = find_work(self, folder, layout);
	self->operation = find_operation(layout);

	char *line = NULL;
	bool table_changed = layout_changed(layout->own, "reftable/tables.list", &self->table);
	if (!self->table.inode)
		line = layout_read_line(layout->own, "HEAD");
	else if (table_changed)
		line = ask_position(folder);
	const char *position =
		line && begins(line, SYMBOLIC_START) ? line + strlen(SYMBOLIC_START) : line;
	if (position && is_position(position)) {
		free(self->position);
		self->position = text_copy(position);
	}
	free(line);
}

void head_release(head_state *self)
{
	free(self->position);
	*self = (head_state){0};
}

bool head_is_quiet(const head_state *self, const repository_layout *layout)
{
	head_state now;
	read_stamps(&now, layout);
	return tree_same_stamp(&now.lock, &self->lock) &&
	       tree_same_stamp(&now.index, &self->index) && tree_same_stamp(&now.head, &self->head);
}

covim_str head_short_name(const char *position)
{
	if (begins(position, "refs/"))
		return text_of(begins(position, HEAD_BRANCH_START)
		                       ? position + strlen(HEAD_BRANCH_START)
		                       : position);
	return (covim_str){position, strnlen(position, SHORT_COMMIT_BYTES)};
}

bool head_differences(const char *folder, const char *position, covim_buf *paths)
{
	return run(folder,
	           (const char *const[]){"diff-tree", "-r", "-z", "--name-only", "--no-renames",
	                                 "--relative", position, "HEAD", "--", NULL},
	           paths);
}

/* Whether an entry of the log is work on a branch, and no way to another. */
static bool is_edit(const char *what)
{
	return begins(what, "commit") || begins(what, "reset") || begins(what, "merge") ||
	       begins(what, "pull");
}

/* A line of the log is "TREE COMMIT WHAT", the newest first. */
bool head_switched_in_place(const char *folder, const char *position)
{
	covim_buf log = {0};
	bool is_branch = begins(position, "refs/");
	char *departure = text_format(SWITCH_START "%s to ",
	                              is_branch ? head_short_name(position).data : position);
	char *renaming = text_format("Branch: renamed %s to ", position);
	bool in_place = run(folder,
	                    (const char *const[]){"log", "--walk-reflogs", "--max-count=200",
	                                          "--format=%T %H %gs", "HEAD", "--", NULL},
	                    &log) &&
	                log.size;
	bool reached = false;
	for (const char *line = log.data; in_place && !reached;) {
		size_t id_bytes = strcspn(line, " \n") + 1;
		const char *end = strchr(line, '\n');
		in_place = end && end[1] && (size_t)(end - line) >= 2 * id_bytes;
		if (!in_place)
			break;
		const char *what = line + 2 * id_bytes;
		if (!is_branch && begins(line + id_bytes, position))
			break;
		if (begins(what, renaming))
			break;
		reached = begins(what, departure);
		in_place = is_edit(what) || strncmp(line, end + 1, id_bytes) == 0;
		line = end + 1;
	}
	free(renaming);
	free(departure);
	covim_buf_release(&log);
	return in_place;
}
