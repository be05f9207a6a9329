/* Numbers as the table and the page show them, whatever the locale. */
#include "evaluator/output/output.h"

#include <string.h>

figure figure_count(long long count)
{
	char digits[24];
	size_t length = (size_t)snprintf(digits, sizeof digits, "%lld", count);
	figure out = {0};
	size_t at = 0;
	for (size_t i = 0; i < length; i++) {
		if (i > 0 && digits[i - 1] != '-' && (length - i) % 3 == 0)
			out.text[at++] = ',';
		out.text[at++] = digits[i];
	}
	return out;
}

figure figure_bytes(long long bytes)
{
	figure out;
	if (bytes < 1000)
		snprintf(out.text, sizeof out.text, "%lld B", bytes);
	else if (bytes < 1000000)
		snprintf(out.text, sizeof out.text, "%.1f kB", (double)bytes / 1e3);
	else
		snprintf(out.text, sizeof out.text, "%.1f MB", (double)bytes / 1e6);
	return out;
}

figure figure_time(double ms)
{
	figure out;
	if (ms < 1000)
		snprintf(out.text, sizeof out.text, "%.*f ms", ms < 10 ? 2 : 0, ms);
	else
		snprintf(out.text, sizeof out.text, "%.1f s", ms / 1000);
	return out;
}

figure figure_gain(const json_t *scores, const char *algorithm, const char *unit)
{
	figure out = {0};
	double percent;
	if (results_gain(scores, algorithm, unit, &percent))
		snprintf(out.text, sizeof out.text, "%.1f%%", percent);
	return out;
}

const char *const output_headings[OUTPUT_COLUMNS] = {
	"lines", "gain", "blocks", "gain", "exact", "time", "memory", "encoded",
};

bool output_row(const json_t *scores, const char *algorithm, figure row[OUTPUT_COLUMNS])
{
	const json_t *own = json_object_get(json_object_get(scores, "algorithms"), algorithm);
	memset(row, 0, OUTPUT_COLUMNS * sizeof(figure));
	row[0] = figure_count(results_int(own, "lines"));
	row[1] = figure_gain(scores, algorithm, "lines");
	row[2] = figure_count(results_int(own, "blocks"));
	row[3] = figure_gain(scores, algorithm, "blocks");
	row[4] = figure_count(results_int(own, "exact"));
	row[5] = figure_time(results_real(own, "time_ms"));
	if (json_object_get(own, "peak_bytes")) {
		row[6] = figure_bytes(results_int(own, "peak_bytes"));
		row[7] = figure_bytes(results_int(own, "encoded_bytes"));
	}
	return own != NULL;
}
