/* Longest common subsequences of short lists: of lines for twins, of words for combining. */
#include "crdt/rules/text.h"

#include <stdlib.h>
#include <string.h>

bool str_equal(covim_str one, covim_str two)
{
	return one.size == two.size && (!one.size || !memcmp(one.data, two.data, one.size));
}

/* Cell (i, j) is the length for the lists from item i and item j on. */
static void fill_table(uint16_t *table, const covim_str *one, size_t rows, const covim_str *two,
                       size_t columns)
{
	size_t width = columns + 1;
	memset(table + rows * width, 0, width * sizeof *table);
	for (size_t i = rows; i-- > 0;) {
		uint16_t *row = table + i * width;
		row[columns] = 0;
		for (size_t j = columns; j-- > 0;) {
			if (str_equal(one[i], two[j]))
				row[j] = (uint16_t)(row[width + j + 1] + 1);
			else
				row[j] = row[width + j] > row[j + 1] ? row[width + j] : row[j + 1];
		}
	}
}

covim_status common_subsequence(const covim_str *one, size_t one_count, const covim_str *two,
                                size_t two_count, uint32_t *partners)
{
	for (size_t i = 0; i < one_count; i++)
		partners[i] = NO_PARTNER;
	size_t start = 0;
	for (; start < one_count && start < two_count && str_equal(one[start], two[start]); start++)
		partners[start] = (uint32_t)start;
	while (one_count > start && two_count > start &&
	       str_equal(one[one_count - 1], two[two_count - 1]))
		partners[--one_count] = (uint32_t)--two_count;

	size_t rows = one_count - start;
	size_t columns = two_count - start;
	if (!rows || !columns || rows > MAX_SUBSEQUENCE_CELLS / columns)
		return COVIM_OK;
	size_t width = columns + 1;
	uint16_t *table = covim_realloc(NULL, (rows + 1) * width * sizeof *table);
	if (!table)
		return COVIM_ENOMEM;
	fill_table(table, one + start, rows, two + start, columns);
	for (size_t i = 0, j = 0; i < rows && j < columns;) {
		if (str_equal(one[start + i], two[start + j]))
			partners[start + i++] = (uint32_t)(start + j++);
		else if (table[(i + 1) * width + j] >= table[i * width + j + 1])
			i++;
		else
			j++;
	}
	free(table);
	return COVIM_OK;
}
