#include "vimbridge/agent/disk/sketch.h"

#include "detect/detect.h"
#include "vimbridge/agent/disk/large.h"
#include "vimbridge/store/deltas.h"

#include <zlib.h>

static int compare_lines(const void *a, const void *b)
{
	uint32_t first = *(const uint32_t *)a;
	uint32_t second = *(const uint32_t *)b;
	return (first > second) - (first < second);
}

static sketch draw(covim_str bytes)
{
	sketch result = {.made = true};
	covim_lines lines = {0};
	if (covim_is_binary(bytes) || covim_lines_split(&lines, bytes) != COVIM_OK)
		return result;
	result.lines = must_have(calloc(lines.count + 1, sizeof *result.lines));
	for (size_t i = 0; i < lines.count; i++)
		if (lines.items[i].size)
			result.lines[result.count++] = (uint32_t)crc32(
				0, (const Bytef *)lines.items[i].data, (uInt)lines.items[i].size);
	qsort(result.lines, result.count, sizeof *result.lines, compare_lines);
	covim_lines_release(&lines);
	return result;
}

typedef struct {
	covim_str bytes;
	sketch result;
} drawing;

static void draw_bytes(void *context)
{
	drawing *self = context;
	self->result = draw(self->bytes);
}

sketch sketch_of_bytes(intake *owner, tree *disk, covim_str bytes)
{
	drawing work = {.bytes = bytes};
	large_run(owner, disk, bytes.size, draw_bytes, &work);
	return work.result;
}

static void draw_document(doc_cache *docs, cached_doc *doc, void *result)
{
	covim_buf bytes = {0};
	binary_summary binary;
	/* A small document may be a change to a huge binary file. */
	if (loan_is_large(doc) || !deltas_summarise(docs, doc, &binary))
		doc_cache_read(docs, doc, &bytes);
	*(sketch *)result = draw(text_in(&bytes));
	covim_buf_release(&bytes);
}

sketch sketch_of_file(intake *owner, tree *disk, workspace_file *file)
{
	sketch result;
	large_work_on(owner, disk, file, draw_document, &result);
	doc_cache_trim(owner->docs, DOC_CACHE_BYTES);
	return result;
}

double sketch_similarity(const sketch *a, const sketch *b)
{
	size_t common = 0;
	for (size_t i = 0, j = 0; i < a->count && j < b->count;) {
		int order = compare_lines(&a->lines[i], &b->lines[j]);
		common += order == 0;
		i += order <= 0;
		j += order >= 0;
	}
	return common ? 2.0 * (double)common / (double)(a->count + b->count) : 0;
}

double sketch_compare(intake *owner, tree *disk, workspace_file *file, covim_str bytes)
{
	sketch texts[2];
	texts[0] = sketch_of_file(owner, disk, file);
	texts[1] = sketch_of_bytes(owner, disk, bytes);
	double likeness = sketch_similarity(&texts[0], &texts[1]);
	free(texts[0].lines);
	free(texts[1].lines);
	return likeness;
}
