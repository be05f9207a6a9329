#include "vimbridge/agent/history/removals.h"

#include "vimbridge/agent/history/measures.h"
#include "vimbridge/base/clock.h"
#include "vimbridge/store/loans.h"

#include <sodium.h>

#define SETTING "removals"
#define PAUSE_MS 500
#define WARNING_LIFE_MS ((int64_t)3600 * 1000)
/* The parts of one command arrive, and an edit here is dated, within this time. */
#define COMMAND_MS 15000
#define MANY_FILES 5
#define VERY_MANY_LINES 100
/* Of a file's new edits, the latest so many that may be losses are measured. */
#define MOST_EDITS_MEASURED 8
#define MOST_VICTIMS_NAMED 3
#define MOST_WARNINGS 5

/* A file that has changed since the last judgement. */
typedef struct {
	workspace_file *file;
	bool has_base;
	covim_vector base;    /* its version before others' operations came */
	int64_t own_since_ms; /* from when edits made here are new; or 0 */
	UT_hash_handle hh;
} noted_file;

/* What a group has removed so far. */
typedef struct {
	group_id group;
	char *author;
	int64_t added_ms;
	bool is_news;
	string_set counted; /* the ids of the documents */
	size_t files;       /* that lost something */
	size_t deleted;
	file_loss sum;               /* with the samples of the worst */
	const workspace_file *worst; /* the file that lost most */
	size_t worst_lost;
	UT_hash_handle hh;
} tally;

struct removal_watch {
	file_table *files;
	doc_cache *docs;
	warning_list *warnings;

	bool is_loaded;
	task_queue *tasks;
	noted_file *noted;
	noted_file *measured; /* during a judgement */
	tally *tallies;
	json_t *told; /* by group: {"text", "until", "doc", "samples"} */
	bool told_changed;
	uv_timer_t timer;
};

static void judge_as_task(void *context)
{
	removals_judge(context);
}

static void on_timer(uv_timer_t *timer)
{
	removal_watch *self = timer->data;
	tasks_add_once(self->tasks, judge_as_task, self);
}

static void judge_in(removal_watch *self, uint64_t delay_ms)
{
	if (!uv_is_closing((uv_handle_t *)&self->timer))
		uv_timer_start(&self->timer, on_timer, delay_ms, 0);
}

/* ---- Telling ---- */

static void show(removal_watch *self, const char *group, const json_t *notice)
{
	char *key = text_format("/removal/%s", group);
	if (notice)
		warnings_set(self->warnings, key, "%s", text_field(notice, "text").data);
	else
		warnings_clear(self->warnings, key);
	free(key);
}

static void retract(removal_watch *self, const char *group)
{
	show(self, group, NULL);
	json_object_del(self->told, group);
	self->told_changed = true;
}

static char *describe(const tally *one)
{
	covim_buf line = {0};
	size_t named = 0;
	size_t victims = string_set_count(&one->sum.victims);
	const char *path = file_name(one->worst);
	if (one->deleted >= MANY_FILES) {
		text_addf(&line, "%s deleted %zu files, among them %s", one->author, one->deleted,
		          path);
		if (one->files > one->deleted)
			text_addf(&line, ", and cut down %zu more", one->files - one->deleted);
	} else {
		text_addf(&line, "%s removed ", one->author);
		if (one->sum.lost)
			text_addf(&line, "%zu line%s of ", one->sum.lost,
			          text_plural(one->sum.lost));
		text_add(&line, text_of("recent work by "));
		for (const char *name = NULL; named < MOST_VICTIMS_NAMED &&
		                              (name = string_set_next(&one->sum.victims, name));
		     named++)
			text_addf(&line, "%s%s",
			          !named                 ? ""
			          : named + 1 == victims ? " and "
			                                 : ", ",
			          name);
		text_addf(&line, "%s in %s", named < victims ? " and others" : "", path);
		if (one->files > 1)
			text_addf(&line, " and %zu more file%s", one->files - 1,
			          text_plural(one->files - 1));
	}
	text_addf(&line, "; 'covim undo %s' brings that back", one->group.text);
	return line.data;
}

/* Adds a notice, which the next review shows. */
static json_t *post(removal_watch *self, group_id group, const char *text)
{
	json_t *notice =
		must_have(json_pack("{so sI}", "text", text_to_json(text_of(text)), "until",
	                            (json_int_t)clock_now_ms() + WARNING_LIFE_MS));
	json_object_set_new(self->told, group.text, notice);
	self->told_changed = true;
	return notice;
}

static void tell(removal_watch *self, const tally *one)
{
	char *text = describe(one);
	json_t *notice = post(self, one->group, text);
	json_t *samples = json_array();
	for (size_t i = 0; i < one->sum.sample_count; i++)
		json_array_append_new(samples, json_integer(one->sum.samples[i]));
	json_object_set_new(notice, "doc", json_string(doc_name_of(&one->worst->doc->row.id).hex));
	json_object_set_new(notice, "samples", samples);
	free(text);
}

static workspace_file *file_of_notice(const removal_watch *self, const json_t *notice)
{
	covim_str hex = text_field(notice, "doc");
	doc_id id = {0};
	sodium_hex2bin(id.bytes, sizeof id, hex.data, hex.size, NULL, NULL, NULL);
	const catalog_entry *entry = catalog_find(files_catalog(self->files), &id);
	return entry ? entry->user : NULL;
}

static bool is_over(removal_watch *self, const json_t *notice)
{
	workspace_file *file = file_of_notice(self, notice);
	if (clock_now_ms() >= json_integer_value(json_object_get(notice, "until")) ||
	    (file && file_is_unshared(file)))
		return true;
	const noted_file *noted;
	HASH_FIND_PTR(self->measured, &file, noted);
	if (!file || !noted || !file_path(file))
		return false;
	uint32_t samples[LOSS_SAMPLES];
	size_t count = 0;
	const json_t *stored = json_object_get(notice, "samples");
	for (; count < json_array_size(stored) && count < LOSS_SAMPLES; count++)
		samples[count] = (uint32_t)json_integer_value(json_array_get(stored, count));
	return !count || measure_is_mended(self->docs, file, samples, count);
}

/* Shows the notices that hold, and drops the others, the oldest first if there are too many. */
static void review(removal_watch *self)
{
	for (void *at = json_object_iter(self->told); at;) {
		const char *group = json_object_iter_key(at);
		const json_t *notice = json_object_iter_value(at);
		at = json_object_iter_next(self->told, at);
		if (json_object_size(self->told) > MOST_WARNINGS || is_over(self, notice))
			retract(self, group);
		else
			show(self, group, notice);
	}
	if (!self->told_changed)
		return;
	char *text = must_have(json_dumps(self->told, JSON_COMPACT));
	store_set(doc_cache_store(self->docs), SETTING,
	          text_of(json_object_size(self->told) ? text : ""));
	doc_cache_commit(self->docs, false);
	self->told_changed = false;
	free(text);
}

void removals_announce(removal_watch *self, group_id group, const char *text)
{
	post(self, group, text);
	review(self);
	judge_in(self, PAUSE_MS);
}

/* ---- Adding up ---- */

/* NULL if the file is counted in it already. */
static tally *tally_for(removal_watch *self, group_id group, const char *author,
                        const workspace_file *file)
{
	tally *one;
	HASH_FIND_STR(self->tallies, group.text, one);
	if (!one) {
		one = must_have(malloc(sizeof *one));
		*one = (tally){.group = group, .author = text_copy(author)};
		HASH_ADD_STR(self->tallies, group.text, one);
	}
	one->added_ms = clock_now_ms();
	return string_set_add(&one->counted, text_of(doc_name_of(&file->doc->row.id).hex)) ? one
	                                                                                   : NULL;
}

static void add_loss(tally *one, const workspace_file *file, file_loss *loss)
{
	bool is_hit = loss->lost || !file_path(file);
	one->is_news = true;
	one->files += is_hit;
	one->sum.recent += loss->recent;
	one->sum.lost += loss->lost;
	one->sum.is_wipe |= loss->is_wipe;
	for (const char *name = NULL; is_hit && (name = string_set_next(&loss->victims, name));)
		string_set_add(&one->sum.victims, text_of(name));
	if (is_hit && (!one->worst || loss->lost > one->worst_lost)) {
		one->worst = file;
		one->worst_lost = loss->lost;
		one->sum.sample_count = loss->sample_count;
		memcpy(one->sum.samples, loss->samples, sizeof loss->samples);
	}
	string_set_release(&loss->victims);
}

static bool is_much(const tally *one)
{
	const file_loss *sum = &one->sum;
	return one->deleted >= MANY_FILES || sum->is_wipe || sum->lost >= VERY_MANY_LINES ||
	       (sum->lost >= LOSS_MANY_LINES && 2 * sum->lost >= sum->recent);
}

static void measure_deletion(removal_watch *self, workspace_file *file)
{
	const record *deletion = file->entry->deletion;
	tally *one = deletion->has_other
	                     ? NULL
	                     : tally_for(self, group_of_record(deletion), deletion->author, file);
	if (!one)
		return;
	file_loss loss = {0};
	if (++one->deleted < MANY_FILES)
		measure_deletion_loss(self->docs, file, &loss);
	add_loss(one, file, &loss);
}

/* The loss is the replaced file's: it is mended when that one is back. */
static void measure_replacement(removal_watch *self, const workspace_file *file)
{
	const record *birth = file->entry->birth;
	const catalog_entry *replaced = catalog_forerunner(files_catalog(self->files), file->entry);
	if (!replaced || replaced->path || file->entry->placement != birth)
		return;
	file_loss loss = {0};
	loss_by_replacement(&loss, self->files, file);
	tally *one = loss.is_wipe ? tally_for(self, group_of_record(birth), birth->author,
	                                      replaced->user)
	                          : NULL;
	if (one)
		add_loss(one, replaced->user, &loss);
	else
		string_set_release(&loss.victims);
}

static bool is_new(const removal_watch *self, const noted_file *noted, const covim_change *edit)
{
	return (noted->has_base && doc_cache_is_news(edit, &noted->base)) ||
	       (noted->own_since_ms && edit->time_ms >= noted->own_since_ms &&
	        text_equal(edit->author, doc_cache_author(self->docs)));
}

static void measure_edits(removal_watch *self, const noted_file *noted)
{
	edit_list edits = edits_of(self->files, noted->file);
	tally *tallies[MOST_EDITS_MEASURED];
	size_t indexes[MOST_EDITS_MEASURED];
	file_loss losses[MOST_EDITS_MEASURED] = {0};
	size_t measured = 0;
	for (size_t i = edits.count; measured < MOST_EDITS_MEASURED && i-- > 0;) {
		const covim_change *edit = &edits.items[i];
		tally *one = is_new(self, noted, edit) && loss_is_possible(&edits, i)
		                     ? tally_for(self, group_of(edit->author, edit->time_ms),
		                                 edit->author, noted->file)
		                     : NULL;
		if (one) {
			tallies[measured] = one;
			indexes[measured++] = i;
		}
	}
	edits_release(&edits);
	measure_edit_losses(self->docs, noted->file, indexes, measured, losses);
	for (size_t i = 0; i < measured; i++)
		add_loss(tallies[i], noted->file, &losses[i]);
}

/* Drops the tallies that nothing has been added to since. */
static void drop_tallies(removal_watch *self, int64_t since_ms)
{
	tally *one = self->tallies;
	HASH_CLEAR(hh, self->tallies);
	while (one) {
		tally *next = one->hh.next;
		if (one->added_ms >= since_ms) {
			HASH_ADD_STR(self->tallies, group.text, one);
		} else {
			string_set_release(&one->counted);
			string_set_release(&one->sum.victims);
			free(one->author);
			free(one);
		}
		one = next;
	}
}

static void forget_notes(noted_file **notes)
{
	noted_file *noted = *notes;
	HASH_CLEAR(hh, *notes);
	while (noted) {
		noted_file *next = noted->hh.next;
		covim_vector_release(&noted->base);
		free(noted);
		noted = next;
	}
}

/* A file whose document is out stays noted, so that the tasks need not wait for it. */
static void choose_measured(removal_watch *self)
{
	noted_file *one = self->noted;
	HASH_CLEAR(hh, self->noted);
	for (noted_file *next; one; one = next) {
		next = one->hh.next;
		noted_file **notes = loan_is_out(one->file->doc) ? &self->noted : &self->measured;
		HASH_ADD_PTR(*notes, file, one);
	}
	if (self->noted)
		judge_in(self, PAUSE_MS);
}

void removals_judge(removal_watch *self)
{
	tasks_finish(self->tasks);
	choose_measured(self);
	for (const noted_file *noted = self->measured; noted; noted = noted->hh.next) {
		if (task_should_yield() && HASH_COUNT(self->measured) > FEW_FILES)
			task_yield();
		if (doc_cache_is_edited(noted->file->doc))
			loan_await_view(self->docs, noted->file->doc);
		const catalog_entry *entry = noted->file->entry;
		if (entry && entry->path) {
			measure_replacement(self, noted->file);
			measure_edits(self, noted);
		} else if (entry && entry->deletion && !entry->unshared) {
			measure_deletion(self, noted->file);
		}
		doc_cache_trim(self->docs, DOC_CACHE_BYTES);
	}
	for (tally *one = self->tallies; one; one = one->hh.next) {
		if (one->is_news && one->worst && is_much(one))
			tell(self, one);
		one->is_news = false;
	}
	review(self);
	forget_notes(&self->measured);
	drop_tallies(self, clock_now_ms() - 2 * (int64_t)COMMAND_MS);
	if (json_object_size(self->told) && !self->noted)
		judge_in(self, WARNING_LIFE_MS / 10);
}

/* ---- Taking note ---- */

/* NULL while all that comes is the history from before one's own time. */
static noted_file *note(removal_watch *self, workspace_file *file)
{
	noted_file *noted;
	if (!self->is_loaded || files_joining(self->files))
		return NULL;
	if (!self->noted)
		judge_in(self, PAUSE_MS);
	HASH_FIND_PTR(self->noted, &file, noted);
	if (!noted) {
		noted = must_have(calloc(1, sizeof *noted));
		noted->file = file;
		HASH_ADD_PTR(self->noted, file, noted);
	}
	return noted;
}

void removals_note_merge(removal_watch *self, workspace_file *file)
{
	noted_file *noted = note(self, file);
	if (noted && !noted->has_base) {
		noted->has_base = true;
		must_succeed(covim_vector_join(&noted->base, &file->doc->row.shown));
	}
}

void removals_note_change(removal_watch *self, workspace_file *file)
{
	noted_file *noted = note(self, file);
	if (noted && !noted->own_since_ms)
		noted->own_since_ms = clock_now_ms() - COMMAND_MS;
}

/* ---- Life ---- */

removal_watch *removals_new(uv_loop_t *loop, task_queue *tasks, file_table *files,
                            warning_list *warnings)
{
	removal_watch *self = must_have(malloc(sizeof *self));
	*self = (removal_watch){
		.tasks = tasks, .files = files, .docs = files_docs(files), .warnings = warnings};
	uv_timer_init(loop, &self->timer);
	self->timer.data = self;
	return self;
}

void removals_load(removal_watch *self)
{
	covim_buf text = {0};
	if (store_get(doc_cache_store(self->docs), SETTING, &text))
		self->told = json_loadb(text.data, text.size, 0, NULL);
	if (!self->told)
		self->told = must_have(json_object());
	covim_buf_release(&text);
	self->is_loaded = true;
	removals_judge(self);
}

void removals_stop(removal_watch *self)
{
	uv_close((uv_handle_t *)&self->timer, NULL);
}

void removals_free(removal_watch *self)
{
	forget_notes(&self->noted);
	drop_tallies(self, INT64_MAX);
	json_decref(self->told);
	free(self);
}
