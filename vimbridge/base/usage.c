#include "vimbridge/base/usage.h"

#include "detect/detect.h"

#include <stdlib.h>
#include <string.h>

/* Two letters swapped in a word of four are within this. */
#define FARTHEST_SLIP 0.67

const char *word_list_next(const char *word, size_t *bytes)
{
	word += *bytes;
	word += strspn(word, "= ");
	*bytes = strcspn(word, "= ");
	return *bytes ? word : NULL;
}

char *closest_word(const char *typed, const char *choices)
{
	covim_str best = {0};
	double best_distance = FARTHEST_SLIP;
	size_t bytes = 0;
	for (const char *word = choices; (word = word_list_next(word, &bytes));) {
		double distance = 1;
		covim_line_distance(text_of(typed), (covim_str){word, bytes}, 1, &distance);
		if (strlen(typed) > 1 && strncmp(word, typed, strlen(typed)) == 0)
			distance = 0;
		else if (*typed != *word)
			distance += 0.2;
		if (distance < best_distance) {
			best = (covim_str){word, bytes};
			best_distance = distance;
		}
	}
	return best.data ? must_have(strndup(best.data, best.size)) : NULL;
}
