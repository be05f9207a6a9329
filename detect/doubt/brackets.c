/* Whether brackets pair up. */
#include "detect/doubt/tokens.h"

static const char openers[] = "([{";
static const char closers[] = ")]}";

static size_t shape_in(const char *signs, token bracket)
{
	return (size_t)(strchr(signs, *bracket.text.data) - signs);
}

void brackets_add(bracket_sum *sum, const covim_str *lines, size_t count)
{
	scanner row;
	for (scanner_init(&row, lines, count); scanner_next(&row);) {
		for (const token *at = row.tokens; at < row.tokens + row.count; at++) {
			if (is_sign(*at, openers))
				sum->open[shape_in(openers, *at)]++;
			else if (is_sign(*at, closers))
				sum->open[shape_in(closers, *at)]--;
		}
	}
}

typedef struct {
	uint32_t line : 30;
	uint32_t shape : 2;
} opener;

static const opener *innermost(const covim_buf *open)
{
	return open->size ? &LIST_ITEMS(*open, opener)[LIST_COUNT(*open, opener) - 1] : NULL;
}

static covim_status pair_up(covim_lines text, covim_buf *open, uint32_t *line)
{
	scanner row;
	for (scanner_init(&row, text.items, text.count); scanner_next(&row);) {
		for (const token *at = row.tokens; at < row.tokens + row.count; at++) {
			if (is_sign(*at, openers)) {
				opener next = {row.line & 0x3FFFFFFF, shape_in(openers, *at) & 3};
				TRY(LIST_PUSH(*open, next));
			} else if (is_sign(*at, closers)) {
				if (!open->size ||
				    innermost(open)->shape != shape_in(closers, *at)) {
					*line = row.line;
					return COVIM_OK;
				}
				open->size -= sizeof(opener);
			}
		}
	}
	*line = open->size ? innermost(open)->line : NO_LINE;
	return COVIM_OK;
}

covim_status brackets_find_stray(covim_lines text, uint32_t *line)
{
	covim_buf open = {0};
	covim_status status = pair_up(text, &open, line);
	covim_buf_release(&open);
	return status;
}
