/* Random histories of a few short lines, so that most edits collide. */
#include "tests/released/scene.h"
#include "tests/support/random.h"

#include <stdlib.h>
#include <string.h>

#define MAX_STEPS 32

struct history {
	struct scene *scene;
	covim_span spans[2 * MAX_STEPS]; /* every edit so far, for undo and redo */
	size_t span_count;
};

static const char *any_word(uint64_t *random)
{
	static const char *const words[] = {"red", "sky", "x", "é", "(", " ", "headline", "日"};
	return words[random_below(random, sizeof words / sizeof *words)];
}

/* A place between two characters. */
static covim_pos any_place(covim_doc *doc, uint64_t *random, size_t line)
{
	covim_buf text = {0};
	must(covim_doc_read(doc, line, 1, &text));
	size_t column = random_below(random, text.size);
	while (column && (text.data[column] & 0xc0) == 0x80)
		column--;
	covim_buf_release(&text);
	return (covim_pos){line, column};
}

static void splice(covim_doc *doc, uint64_t *random, size_t line)
{
	covim_pos from = any_place(doc, random, line);
	covim_pos to = from;
	size_t shape = random_below(random, 6);
	if (shape == 0 || shape == 1)
		to = any_place(doc, random, line);
	if (shape == 2 && line + 1 < covim_doc_line_count(doc))
		to = any_place(doc, random, line + 1);
	if (to.line == from.line && to.column < from.column)
		from.column = 0;
	const char *typed = shape == 3 ? "\n" : any_word(random);
	must(covim_doc_splice(doc, from, to, str(shape == 0 || shape == 2 ? "" : typed)));
}

static void change_word(covim_doc *doc, uint64_t *random, size_t line)
{
	covim_buf old = {0};
	covim_buf new = {0};
	must(covim_doc_read(doc, line, 1, &old));
	size_t begin = any_place(doc, random, line).column;
	while (begin && old.data[begin - 1] != ' ')
		begin--;
	size_t end = begin + strcspn(old.data + begin, " \n");
	const char *word = any_word(random);
	must(covim_buf_append(&new, old.data, begin));
	must(covim_buf_append(&new, word, strlen(word)));
	must(covim_buf_append(&new, old.data + end, old.size - 1 - end));
	must(covim_doc_update(doc, line, &(covim_str){new.data, new.size}, 1));
	covim_buf_release(&old);
	covim_buf_release(&new);
}

static void insert(covim_doc *doc, uint64_t *random)
{
	size_t at = random_below(random, covim_doc_line_count(doc) + 1);
	covim_str lines[3];
	for (size_t i = 0; i < 3; i++)
		lines[i] = str(any_word(random));
	must(covim_doc_insert(doc, at, lines, 1 + random_below(random, 3)));
}

/* Some random arguments do not fit. The document refuses those, and writes nothing. */
static void may_refuse(covim_status status)
{
	must(status == COVIM_EINVAL || status == COVIM_ERANGE ? COVIM_OK : status);
}

static void cut_and_paste(covim_doc *doc, uint64_t *random, size_t line, size_t count)
{
	covim_id before = covim_doc_next_id(doc);
	must(covim_doc_delete(doc, line, count));
	covim_span cut = {before.site, before.counter, covim_doc_next_id(doc).counter};
	may_refuse(covim_doc_paste(doc, cut, random_below(random, covim_doc_line_count(doc) + 1)));
}

static void resolve(covim_doc *doc, uint64_t *random)
{
	covim_report report;
	must(covim_doc_report(doc, &report));
	if (report.count) {
		const covim_entry *entry = &report.entries[random_below(random, report.count)];
		size_t version = random_below(random, entry->version_count);
		covim_choice choice = (covim_choice)random_below(random, COVIM_SHOW + 1);
		if (covim_doc_resolve(doc, entry->id, choice, version) != COVIM_OK)
			may_refuse(covim_doc_resolve(doc, entry->id, COVIM_PICK, version));
	}
	covim_report_release(&report);
}

static void toggle(struct history *history, covim_doc *doc, uint64_t *random)
{
	if (!history->span_count)
		return;
	size_t recent = history->span_count < 5 ? history->span_count : 5;
	covim_span span = history->spans[history->span_count - 1 - random_below(random, recent)];
	may_refuse(random_below(random, 4) ? covim_doc_undo(doc, span) : covim_doc_redo(doc, span));
}

static void edit(struct history *history, covim_doc *doc, uint64_t *random)
{
	size_t lines = covim_doc_line_count(doc);
	size_t roll = lines ? random_below(random, 40) : 0;
	size_t line = lines ? random_below(random, lines) : 0;
	size_t count = 1 + random_below(random, 3);
	count = count < lines - line ? count : lines - line;
	if (roll < 5)
		insert(doc, random);
	else if (roll < 13)
		splice(doc, random, line);
	else if (roll < 21)
		change_word(doc, random, line);
	else if (roll < 24)
		must(covim_doc_delete(doc, line, count));
	else if (roll < 28)
		may_refuse(covim_doc_move(doc, line, count, random_below(random, lines + 1)));
	else if (roll < 29)
		cut_and_paste(doc, random, line, count);
	else if (roll < 34)
		toggle(history, doc, random);
	else if (roll < 39)
		resolve(doc, random);
	else if (count == 1)
		must(covim_doc_accept_all(doc));
	else
		must(covim_doc_set_value(doc, 0, (uint32_t)line + 1));
}

static void step(struct history *history, size_t site, uint64_t *random)
{
	covim_doc *doc = scene_site(history->scene, site);
	covim_id before = covim_doc_next_id(doc);
	edit(history, doc, random);
	covim_span span = {before.site, before.counter, covim_doc_next_id(doc).counter};
	if (span.begin < span.end)
		history->spans[history->span_count++] = span;
	scene_publish(history->scene, site);
}

void write_random(struct scene *scene, uint64_t seed)
{
	static const char *const bases[] = {"a b c\nd e f", "a b c\nd e\nf g\nh",
	                                    "a b\nc\nd\n\ne f\ng"};
	struct history history = {.scene = scene};
	uint64_t random = seed;
	char name[32];
	snprintf(name, sizeof name, "seed %u", (unsigned)seed);
	size_t sites = 2 + random_below(&random, 3);
	scene_begin(scene, name, sites, str(bases[seed % 3]));
	for (size_t left = 8 + random_below(&random, MAX_STEPS / 2); left--;) {
		size_t site = random_below(&random, sites);
		if (!random_below(&random, 3))
			scene_pull(scene, site, random_below(&random, sites));
		/* Clocks stand still or go back, so that times tie and differ from the order. */
		scene->now_ms -= 10 * (int64_t)random_below(&random, 3);
		scene->now_ms = scene->now_ms < 100 ? 100 : scene->now_ms;
		uint64_t again = random;
		step(&history, site, &random);
		/* The same dice at another site make twins. */
		if (!random_below(&random, 6))
			step(&history, (site + 1) % sites, &again);
	}
	scene_end(scene);
}
