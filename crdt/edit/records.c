/* A recorded conflict is resolved by rewriting its lines, and a dismissal that says how. Two people
 * who choose differently have then said different things, and the conflict opens again. */
#include "crdt/edit/records.h"

#include "crdt/model/recorded.h"
#include "crdt/rules/display.h"
#include "crdt/rules/text.h"

#include <string.h>

static void stage_text(covim_doc *doc, covim_str text)
{
	write_number(doc, (uint32_t)text.size);
	pool_append(doc, &doc->staged.raw, text.data, text.size);
}

void record_begin(covim_doc *doc, const struct finding *head, uint32_t shown, covim_str cause,
                  covim_str base)
{
	uint32_t last = display_slot_above(doc, head->line + head->line_count);
	write_number(doc, (uint32_t)(head->id >> 32));
	write_number(doc, (uint32_t)head->id);
	write_number(doc, head->kind);
	uint32_t first = head->line < doc->total.of[LINES] ? display_select(doc, LINES, head->line)
	                                                   : TOP_SLOT;
	write_slot(doc, head->line_count ? first : last);
	write_slot(doc, head->line_count ? last : first);
	write_number(doc, shown);
	write_number(doc, (uint32_t)cause.size + 1);
	doc->staged.count = 0;
	pool_append(doc, &doc->staged.raw, cause.data, cause.size);
	PUSH(doc, staged, '\0');
	stage_text(doc, base);
}

void record_add_part(covim_doc *doc, covim_action action, struct ref edit, covim_str text)
{
	write_number(doc, action);
	write_id(doc, edit);
	stage_text(doc, text);
}

void record_emit(covim_doc *doc, const struct finding *head)
{
	emit(doc, OP_RECORD, head->line_count ? 0 : FLAG_NOTHING_SHOWS, doc->staged.at,
	     doc->staged.count);
}

static covim_str quote_of(const covim_doc *doc, struct extent quote)
{
	return (covim_str){doc->quotes.at + quote.at, quote.bytes};
}

/* The first of some lines in `quotes`, without its LF. */
static struct extent first_line(const covim_doc *doc, struct extent lines)
{
	const char *start = doc->quotes.at + lines.at;
	return (struct extent){lines.at,
	                       (uint32_t)((const char *)memchr(start, '\n', lines.bytes) - start)};
}

static void drop_first_line(const covim_doc *doc, struct extent *lines)
{
	uint32_t bytes = first_line(doc, *lines).bytes + 1;
	*lines = (struct extent){lines->at + bytes, lines->bytes - bytes};
}

static uint32_t count_lines(const covim_doc *doc, struct extent lines)
{
	return lines.bytes ? (uint32_t)count_line_feeds(quote_of(doc, lines)) : 0;
}

/* The bytes of the whole lines that both texts end with. */
static uint32_t equal_end(const covim_doc *doc, struct extent one, struct extent other)
{
	const char *first = doc->quotes.at + one.at + one.bytes;
	const char *second = doc->quotes.at + other.at + other.bytes;
	uint32_t whole = 0;
	for (uint32_t bytes = 1;
	     bytes <= one.bytes && bytes <= other.bytes && *--first == *--second; bytes++)
		if ((bytes == one.bytes || first[-1] == '\n') &&
		    (bytes == other.bytes || second[-1] == '\n'))
			whole = bytes;
	return whole;
}

/* Makes the finding's lines those of `wanted`, and leaves alone those that are so already. */
static void rewrite(covim_doc *doc, const struct finding *finding, struct extent wanted)
{
	struct extent present = quote_lines(doc, finding->line, finding->line_count);
	uint32_t kept = equal_end(doc, present, wanted);
	present.bytes -= kept;
	wanted.bytes -= kept;
	uint32_t line = finding->line;
	for (; present.bytes && wanted.bytes; line++) {
		covim_str text = quote_of(doc, first_line(doc, wanted));
		if (!str_equal(text, quote_of(doc, first_line(doc, present))))
			lines_update(doc, line, &text, 1);
		drop_first_line(doc, &present);
		drop_first_line(doc, &wanted);
	}
	if (present.bytes)
		lines_delete(doc, line, count_lines(doc, present));
	if (!wanted.bytes)
		return;
	stage_begin(doc);
	pool_append(doc, &doc->staged.raw, doc->quotes.at + wanted.at, wanted.bytes - 1);
	emit_insert_at(doc, line);
}

/* The parts' lines, one after the other. */
static struct extent quote_all_parts(covim_doc *doc, const struct finding *finding)
{
	uint32_t start = doc->quotes.count;
	for (uint32_t i = 0; i < finding->part_count; i++) {
		struct extent lines = finding_part(doc, finding, i)->lines;
		uint32_t to = EXTEND(doc, quotes, lines.bytes);
		memcpy(doc->quotes.at + to, doc->quotes.at + lines.at, lines.bytes);
	}
	return (struct extent){start, doc->quotes.count - start};
}

static struct extent chosen_lines(covim_doc *doc, const struct finding *finding,
                                  covim_choice choice, uint32_t part)
{
	if (choice == COVIM_KEEP)
		return quote_lines(doc, finding->line, finding->line_count);
	if (choice == COVIM_BOTH)
		return quote_all_parts(doc, finding);
	if (choice == COVIM_RESTORE) {
		part = 0;
		while (part + 1 < finding->part_count &&
		       finding_part(doc, finding, part)->action == COVIM_DELETED)
			part++;
	}
	return finding_part(doc, finding, part)->lines;
}

/* The new record has the version that was shown with all that was typed in it since. */
static void record_again(covim_doc *doc, const struct finding *finding, uint32_t shown)
{
	struct record old;
	struct finding head = *finding;
	record_read(doc, finding->record, &old);
	head.line_count = count_lines(doc, finding_part(doc, finding, shown)->lines);
	record_begin(doc, &head, shown, quote_of(doc, finding->cause),
	             (covim_str){doc->text.at + old.base.at, old.base.bytes});
	for (uint32_t i = 0; i < finding->part_count; i++) {
		const struct part *part = finding_part(doc, finding, i);
		record_add_part(doc, part->action, old.parts[part->version * PART_ARGS + 1],
		                quote_of(doc, part->lines));
	}
	record_emit(doc, &head);
}

void record_resolve(covim_doc *doc, const struct finding *finding, covim_choice choice,
                    uint32_t part)
{
	bool is_decision = choice != COVIM_KEEP || (covim_exact_kind_is_conflict(finding->kind) &&
	                                            !doc->sites.at[doc->site].is_ruling);
	uint32_t outcome = 0;
	if (is_decision) {
		struct extent lines = chosen_lines(doc, finding, choice, part);
		outcome = (uint32_t)hash_bytes(0, quote_of(doc, lines)) | 1;
		if (choice != COVIM_KEEP)
			rewrite(doc, finding, lines);
	}
	if (choice == COVIM_SHOW) {
		record_again(doc, finding, part);
		return;
	}
	write_id(doc, op_ref(doc, finding->record));
	write_number(doc, outcome);
	emit(doc, OP_DISMISS, FLAG_RECORDED, NULL, 1);
}
