/* Only a word that both sides' changes touch can be removed against a use, or added twice. Most
 * merges have none, so the changed lines are sifted first, and that spares reading whole files. */
#include "detect/doubt/names.h"

typedef struct {
	covim_str word;
	uint32_t last_hunk; /* that removed it, from 1 and through both sides */
	bool removed[COVIM_SIDES];
	bool replaced[COVIM_SIDES]; /* removed by a hunk that adds lines */
	bool added[COVIM_SIDES];
	bool kept[COVIM_SIDES];  /* added where it is surely no comment or string */
	bool fresh[COVIM_SIDES]; /* added by a hunk that did not remove it */
} touched_word;

typedef struct {
	name_table words;
	covim_side side;
	bool adds_words; /* to the table: the second side only looks them up */
	uint32_t hunk;
	bool hunk_adds;
} sieve;

/* The bytes before any sign that may open a comment or a string. */
static size_t plain_bytes(covim_str line)
{
	size_t at = 0;
	while (at < line.size && line.data[at] != '#' && line.data[at] != '/' &&
	       line.data[at] != '*' && line.data[at] != '"' && line.data[at] != '\'' &&
	       line.data[at] != '-')
		at++;
	return at;
}

static covim_status sift_line(sieve *self, covim_str line, bool is_added)
{
	size_t plain = is_added ? plain_bytes(line) : 0;
	size_t at = 0;
	for (covim_str word; (word = next_word_in(line, &at)).size;) {
		touched_word *found = self->adds_words ? name_table_add(&self->words, word, 0)
		                                       : name_table_find(&self->words, word, 0);
		if (!found && self->adds_words)
			return COVIM_ENOMEM;
		if (!found)
			continue;
		found->word = word;
		if (is_added) {
			found->added[self->side] = true;
			found->kept[self->side] |= at <= plain;
			found->fresh[self->side] |= found->last_hunk != self->hunk;
		} else {
			found->removed[self->side] = true;
			found->replaced[self->side] |= self->hunk_adds;
			found->last_hunk = self->hunk;
		}
	}
	return COVIM_OK;
}

static covim_status sift_side(sieve *self, const merged_file *file)
{
	const covim_buf *hunks = &file->hunks[self->side];
	for (size_t index = 0; index < LIST_COUNT(*hunks, covim_hunk); index++) {
		covim_hunk hunk = LIST_ITEMS(*hunks, covim_hunk)[index];
		self->hunk++;
		self->hunk_adds = hunk.new_count > 0;
		for (size_t line = hunk.old_line; line < hunk.old_line + hunk.old_count; line++)
			TRY(sift_line(self, file->texts[COVIM_BASE].items[line], false));
		for (size_t line = hunk.new_line; line < hunk.new_line + hunk.new_count; line++)
			TRY(sift_line(self, file->texts[self->side].items[line], true));
	}
	return COVIM_OK;
}

static size_t lines_changed(const covim_buf *hunks)
{
	size_t lines = 0;
	for (size_t index = 0; index < LIST_COUNT(*hunks, covim_hunk); index++)
		lines += LIST_ITEMS(*hunks, covim_hunk)[index].old_count +
		         LIST_ITEMS(*hunks, covim_hunk)[index].new_count;
	return lines;
}

static covim_status check_removals(const sieve *self, const merged_file *file, covim_side remover,
                                   covim_buf *flaws)
{
	name_table suspects = {.item_bytes = sizeof(name_uses)};
	covim_status status = COVIM_OK;
	for (size_t index = 0; index < LIST_COUNT(self->words.items, touched_word); index++) {
		const touched_word *at = &LIST_ITEMS(self->words.items, touched_word)[index];
		if (!at->removed[remover] || at->kept[remover] || !at->added[other_side(remover)] ||
		    is_digit(*at->word.data) ||
		    class_of((token){TOKEN_WORD, at->word}) != WORD_NAME)
			continue;
		name_uses *suspect = name_table_add(&suspects, at->word, 0);
		if (suspect)
			suspect->is_replaced = at->replaced[remover];
		else
			status = COVIM_ENOMEM;
	}
	if (status == COVIM_OK && suspects.items.size)
		status = find_removed_names(file, remover, &suspects, flaws);
	name_table_release(&suspects);
	return status;
}

static covim_status find_flaws(sieve *self, const merged_file *file, covim_buf *flaws)
{
	bool ours_is_less =
		lines_changed(&file->hunks[COVIM_OURS]) < lines_changed(&file->hunks[COVIM_THEIRS]);
	self->side = ours_is_less ? COVIM_OURS : COVIM_THEIRS;
	self->adds_words = true;
	TRY(sift_side(self, file));
	self->side = other_side(self->side);
	self->adds_words = false;
	TRY(sift_side(self, file));
	TRY(check_removals(self, file, COVIM_OURS, flaws));
	TRY(check_removals(self, file, COVIM_THEIRS, flaws));
	for (size_t index = 0; index < LIST_COUNT(self->words.items, touched_word); index++) {
		const touched_word *at = &LIST_ITEMS(self->words.items, touched_word)[index];
		if (at->fresh[COVIM_OURS] && at->fresh[COVIM_THEIRS])
			return find_doubled_names(file, flaws);
	}
	return COVIM_OK;
}

covim_status names_find_flaws(const merged_file *file, covim_buf *flaws)
{
	sieve self = {.words.item_bytes = sizeof(touched_word)};
	covim_status status = find_flaws(&self, file, flaws);
	name_table_release(&self.words);
	return status;
}
