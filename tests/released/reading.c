#include "tests/released/reading.h"

#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#define QUOTED_BYTES 160
#define RELEASED_VALUE_KEYS 16

static void must_read(covim_status status)
{
	if (status == COVIM_OK)
		return;
	fprintf(stderr, "cannot read the document: %s\n", covim_strerror(status));
	abort();
}

uint32_t reading_digest(covim_str text)
{
	uint32_t hash = 2166136261U;
	for (size_t i = 0; i < text.size; i++)
		hash = (hash ^ (unsigned char)text.data[i]) * 16777619U;
	return hash;
}

static void put_quoted(FILE *out, covim_str text)
{
	fputs(" \"", out);
	for (size_t i = 0; i < text.size && i < QUOTED_BYTES; i++) {
		unsigned char byte = (unsigned char)text.data[i];
		if (byte == '\n')
			fputs("\\n", out);
		else if (byte < ' ' || byte > '~' || byte == '\\' || byte == '"')
			fprintf(out, "\\x%02x", byte);
		else
			fputc(byte, out);
	}
	fputc('"', out);
	if (text.size > QUOTED_BYTES)
		fprintf(out, "... %zu bytes %08" PRIx32, text.size, reading_digest(text));
}

static void put_writer(FILE *out, const char *author, int64_t time_ms)
{
	fprintf(out, " by %s at %" PRId64, author, time_ms);
}

static void put_lines(FILE *out, covim_doc *doc)
{
	size_t count = covim_doc_line_count(doc);
	fprintf(out, "\t%zu lines, %zu bytes\n", count, covim_doc_byte_count(doc));
	for (size_t line = 0; line < count; line++) {
		covim_buf text = {0};
		covim_line_info info;
		must_read(covim_doc_read(doc, line, 1, &text));
		must_read(covim_doc_line_info(doc, line, &info));
		fputs("\tline", out);
		put_quoted(out, (covim_str){text.data, text.size - 1});
		/* Not the edit's counter: in the release it depends on how typing was batched. */
		fprintf(out, " id %" PRIx64 ":%" PRIu32 " site %" PRIx64, info.line.site,
		        info.line.counter, info.edit.site);
		put_writer(out, info.author, info.time_ms);
		fputs(info.moved ? " moved\n" : "\n", out);
		covim_buf_release(&text);
	}
	for (unsigned key = 0; key < RELEASED_VALUE_KEYS; key++)
		if (covim_doc_value(doc, key))
			fprintf(out, "\tvalue %u is %" PRIu32 "\n", key, covim_doc_value(doc, key));
}

static void put_report(FILE *out, covim_doc *doc)
{
	covim_report report;
	must_read(covim_doc_report(doc, &report));
	fprintf(out, "\t%zu entries, %zu conflicts\n", report.count, report.conflicts);
	for (size_t i = 0; i < report.count; i++) {
		const covim_entry *entry = &report.entries[i];
		fprintf(out, "\tentry %s %s lines %zu+%zu base", entry->id,
		        covim_kind_name(entry->kind), entry->line, entry->line_count);
		put_quoted(out, entry->base);
		for (size_t j = 0; j < entry->version_count; j++) {
			const covim_version *version = &entry->versions[j];
			fprintf(out, "\n\t  %s lines %zu+%zu site %" PRIx64,
			        covim_action_name(version->action), version->line,
			        version->line_count, version->site);
			put_writer(out, version->author, version->time_ms);
			put_quoted(out, version->text);
		}
		fputc('\n', out);
	}
	covim_report_release(&report);
}

static void put_count(FILE *out, const char *name, size_t count)
{
	if (count)
		fprintf(out, " %s %zu", name, count);
}

static void put_log(FILE *out, const covim_doc *doc)
{
	covim_change *changes;
	size_t count;
	must_read(covim_doc_log(doc, &changes, &count));
	for (size_t i = 0; i < count; i++) {
		const covim_change *change = &changes[i];
		fprintf(out, "\tchange %" PRIx64 ":%" PRIu32 "+%" PRIu32, change->span.site,
		        change->span.begin, change->span.end - change->span.begin);
		put_writer(out, change->author, change->time_ms);
		put_count(out, "inserted", change->lines_inserted);
		put_count(out, "deleted", change->lines_deleted);
		put_count(out, "updated", change->lines_updated);
		put_count(out, "moved", change->lines_moved);
		put_count(out, "typed", change->bytes_typed);
		put_count(out, "erased", change->bytes_erased);
		put_count(out, "undos", change->undos);
		put_quoted(out, change->sample);
		fputs(change->undone ? " undone\n" : "\n", out);
	}
	free(changes);
}

char *reading_of(covim_doc *doc)
{
	char *text;
	size_t size;
	FILE *out = open_memstream(&text, &size);
	if (!out)
		abort();
	put_lines(out, doc);
	put_report(out, doc);
	put_log(out, doc);
	if (fclose(out))
		abort();
	return text;
}
