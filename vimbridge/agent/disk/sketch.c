#include "vimbridge/agent/disk/sketch.h"

#include "detect/detect.h"

#include <zlib.h>

static int compare_lines(const void *a, const void *b)
{
	uint32_t first = *(const uint32_t *)a;
	uint32_t second = *(const uint32_t *)b;
	return (first > second) - (first < second);
}

sketch sketch_of_bytes(covim_str bytes)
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

sketch sketch_of_file(doc_cache *docs, const workspace_file *file)
{
	covim_buf bytes = {0};
	doc_cache_read(docs, file->doc, &bytes);
	sketch result = sketch_of_bytes(text_in(&bytes));
	covim_buf_release(&bytes);
	doc_cache_trim(docs, DOC_CACHE_BYTES);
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

double sketch_compare(doc_cache *docs, const workspace_file *file, covim_str bytes)
{
	sketch texts[] = {sketch_of_file(docs, file), sketch_of_bytes(bytes)};
	double likeness = sketch_similarity(&texts[0], &texts[1]);
	free(texts[0].lines);
	free(texts[1].lines);
	return likeness;
}
