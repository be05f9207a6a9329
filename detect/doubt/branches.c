/* Statements that two sound changes have made unsound, in the languages that write them alike:
 * an `if` that guards one line too many, a block without a body, an `else` without its `if`. */
#include "detect/doubt/outline.h"

static bool is_one_of(covim_str word, const char *const *words)
{
	while (*words && !same_str(word, (covim_str){*words, strlen(*words)}))
		words++;
	return *words;
}

static covim_str first_word(covim_str line)
{
	size_t at = 0;
	return next_word_in(line, &at);
}

static bool ends_in(covim_str text, char sign)
{
	return text.size && text.data[text.size - 1] == sign;
}

/* As in C, where only the first of them is guarded, unless a brace follows. */
static bool guards_several(const outline *all, uint32_t head)
{
	static const char *const guards[] = {"if", "else", "for", "while", NULL};
	covim_str text = all->texts[head];
	if (!is_one_of(first_word(text), guards) || !(ends_in(text, ')') || ends_in(text, 'e')))
		return false;
	size_t statements = 0;
	for (uint32_t entry = all->entries[head].first; entry; entry = all->entries[entry].next) {
		if (all->entries[entry].closes)
			return false;
		statements += ends_in(all->texts[entry], ';');
	}
	return statements > 1;
}

static bool lacks_a_body(const outline *all, uint32_t head)
{
	static const char *const openers[] = {"if",   "elif",   "else",    "for", "while", "try",
	                                      "with", "except", "finally", "def", "class", NULL};
	return !all->entries[head].first && ends_in(all->texts[head], ':') &&
	       is_one_of(first_word(all->texts[head]), openers);
}

static bool lacks_its_if(const outline *all, uint32_t entry)
{
	static const char *const followers[] = {"else", "elif", NULL};
	static const char *const leaders[] = {"if", "elif", "for", "while", "except", NULL};
	if (!ends_in(all->texts[entry], ':') ||
	    !is_one_of(first_word(all->texts[entry]), followers))
		return false;
	/* A condition of several lines ends in `):`. */
	uint32_t above = all->entries[entry].next;
	return !above || !(is_one_of(first_word(all->texts[above]), leaders) ||
	                   *detect_trim(all->texts[above]).data == ')');
}

/* Only if no side has such a line at all: then the language may well allow it. */
static covim_status find_new(const outline *all, bool (*is_unsound)(const outline *, uint32_t),
                             flaw_kind kind, covim_buf *flaws)
{
	uint32_t found = all->tops[COVIM_OURS];
	while (found < all->count && !is_unsound(all, found))
		found++;
	if (found == all->count || found < all->tops[MERGED])
		return COVIM_OK;
	flaw first = {kind, detect_trim(all->texts[found]), all->entries[found].line, NO_LINE,
	              NO_LINE};
	return LIST_PUSH(*flaws, first);
}

covim_status branches_find_flaws(const outline *all, covim_buf *flaws)
{
	TRY(find_new(all, guards_several, FLAW_UNGUARDED, flaws));
	TRY(find_new(all, lacks_a_body, FLAW_NO_BODY, flaws));
	return find_new(all, lacks_its_if, FLAW_NO_IF, flaws);
}
