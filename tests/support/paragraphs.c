#include "tests/support/paragraphs.h"

#include "tests/support/random.h"
#include "tests/support/texts.h"

#include <stdio.h>

#define MOST_WORDS 120
#define SLOT_BYTES 96
#define PICK(seed, list) (list)[random_below(seed, sizeof(list) / sizeof(*(list)))]

/* What stands in the place of one word of the base: words, each followed by a space. */
typedef char slot[SLOT_BYTES];

static void append(char *text, const char *more, size_t bytes)
{
	size_t end = strlen(text);
	memcpy(text + end, more, bytes);
	text[end + bytes] = '\0';
}

/* Like a language, it has a few words that come often, and many that are rare. */
static void add_word(uint64_t *seed, char *out, bool is_new)
{
	static const char *const common[] = {"the", "of", "and", "a", "to", "in", "it's", "was"};
	static const char *const syllables[] = {"ba", "ri", "lon", "de", "mu", "sta", "ke", "vor"};
	static const char *const ends[] = {" ", " ", " ", " ", " ", " ", " ", ", ", ". "};
	char word[SLOT_BYTES];
	if (random_below(seed, 3) == 0 && !is_new)
		snprintf(word, sizeof(word), "%s ", PICK(seed, common));
	else
		snprintf(word, sizeof(word), "%s%s%s%s", is_new ? "z" : "", PICK(seed, syllables),
		         PICK(seed, syllables), PICK(seed, ends));
	append(out, word, strlen(word));
}

/* Replaces the word, deletes it, or adds some before it. */
static void edit_slot(uint64_t *seed, char *out, const char *word)
{
	size_t kind = random_below(seed, 5);
	*out = '\0';
	for (size_t more = kind < 2 ? 1 + random_below(seed, 5) : 0; more > 0; more--)
		add_word(seed, out, more == 1);
	if (kind < 2)
		append(out, word, strlen(word));
	else if (kind < 4)
		add_word(seed, out, true);
}

/* Fills lines up to `width`, and notes the slots that begin one. With width 0 it follows the notes.
 */
static void wrap(slot *slots, size_t count, const char *leader, size_t width, bool *begins_line,
                 char *out)
{
	size_t column = 0;
	bool is_due = false;
	*out = '\0';
	for (size_t index = 0; index < count; index++) {
		is_due |= !width && begins_line && begins_line[index];
		for (const char *word = slots[index]; *word; word = strchr(word, ' ') + 1) {
			size_t bytes = strcspn(word, " ");
			if (column && (width ? column + 1 + bytes > width : is_due)) {
				append(out, "\n", 1);
				column = 0;
			}
			if (width && begins_line)
				begins_line[index] = column == 0;
			const char *gap = column ? " " : leader;
			append(out, gap, strlen(gap));
			append(out, word, bytes);
			column += strlen(gap) + bytes;
			is_due = false;
		}
	}
	append(out, "\n", 1);
}

void paragraphs_make(uint64_t *seed, paragraph_case *out)
{
	static const char *const leaders[] = {"", "", "# ", "// ", "> ", "% ", "    ", "\t// "};
	slot slots[COVIM_SIDES][MOST_WORDS] = {0};
	bool begins_line[MOST_WORDS] = {0};
	size_t count = 30 + random_below(seed, MOST_WORDS - 30);
	size_t width = 35 + random_below(seed, 65);
	size_t edited[COVIM_SIDES] = {SIZE_MAX, random_below(seed, count)};
	/* At least one word lies between the two edits. */
	edited[COVIM_THEIRS] = (edited[COVIM_OURS] + 2 + random_below(seed, count - 3)) % count;
	out->leader = PICK(seed, leaders);
	*out->merged_words = '\0';
	for (size_t index = 0; index < count; index++) {
		const char *merged = slots[COVIM_BASE][index];
		add_word(seed, slots[COVIM_BASE][index], false);
		for (covim_side side = COVIM_OURS; side < COVIM_SIDES; side++) {
			memcpy(slots[side][index], slots[COVIM_BASE][index], sizeof(slot));
			if (index == edited[side]) {
				edit_slot(seed, slots[side][index], slots[COVIM_BASE][index]);
				merged = slots[side][index];
			}
		}
		append(out->merged_words, merged, strlen(merged));
	}
	wrap(slots[COVIM_BASE], count, out->leader, width, begins_line, out->texts[COVIM_BASE]);
	for (covim_side side = COVIM_OURS; side < COVIM_SIDES; side++) {
		size_t new_width = random_below(seed, 2) ? width : 35 + random_below(seed, 65);
		wrap(slots[side], count, out->leader, 0, begins_line, out->edited[side]);
		if (side == COVIM_THEIRS && random_below(seed, 2))
			memcpy(out->texts[side], out->edited[side], PARAGRAPH_BYTES);
		else
			wrap(slots[side], count, out->leader, new_width, NULL, out->texts[side]);
	}
}

void paragraphs_assert_words(const paragraph_case *made, const char *text)
{
	char words[PARAGRAPH_BYTES] = "";
	bool is_sound = true;
	for (const char *line = text; *line && is_sound; line = strchr(line, '\n') + 1) {
		size_t before = strlen(words);
		is_sound = strncmp(line, made->leader, strlen(made->leader)) == 0;
		for (const char *word = line + (is_sound ? strlen(made->leader) : 0);
		     *word != '\n';) {
			size_t bytes = strcspn(word, " \n");
			append(words, word, bytes);
			append(words, " ", bytes > 0);
			word += bytes ? bytes : 1;
		}
		is_sound = is_sound && strlen(words) > before;
	}
	if (!is_sound || strcmp(words, made->merged_words) != 0)
		fail_msg("base:\n%sours:\n%stheirs:\n%smerged:\n%s", made->texts[COVIM_BASE],
		         made->texts[COVIM_OURS], made->texts[COVIM_THEIRS], text);
}
