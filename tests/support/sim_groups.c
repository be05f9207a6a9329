/* Groups that are cut off from each other, and type inside the same words.
 *
 *   regroup, and meet --> type in turn --> four seconds pass --> regroup, and meet --> ...
 *
 * A group is whoever the links still join. Its members see each other's typing before they type,
 * and that of other groups comes more than three seconds late. So no two people ever type live in
 * one word, and each word that shows must be one that somebody finished typing. */
#include "tests/support/sim.h"
#include "vimbridge/store/content.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#define STEPS_PER_ROUND 8
#define MOST_GROUPS 4
#define BUSY_LINES 2
#define MOST_KEYS 2
#define MAX_ROUNDS 10000

/* ---- Spellings ---- */

/* Takes the next word off `rest`. It is empty at the end. */
static covim_str next_word(covim_str *rest)
{
	size_t start = 0;
	while (start < rest->size && strchr(" \n", rest->data[start]))
		start++;
	size_t end = start;
	while (end < rest->size && !strchr(" \n", rest->data[end]))
		end++;
	if (!end)
		return *rest;
	covim_str word = {rest->data + start, end - start};
	*rest = (covim_str){rest->data + end, rest->size - end};
	return word;
}

static bool is_word(covim_str word, const char *text)
{
	return word.size == strlen(text) && memcmp(word.data, text, word.size) == 0;
}

static size_t number_of(const char *word)
{
	return strtoul(word + 1, NULL, 10);
}

static sim_spelling *find_spelling(sim *world, covim_str word)
{
	for (size_t i = 0; i < world->spelling_count; i++)
		if (is_word(word, world->spellings[i].text))
			return &world->spellings[i];
	return NULL;
}

/* Empty if there is none. */
static covim_str made_up_word(sim *world, covim_str text)
{
	for (covim_str word; (word = next_word(&text)).size;) {
		char first[SIM_WORD_BYTES];
		sim_spell(number_of(word.data), first);
		if (!is_word(word, first) && !find_spelling(world, word))
			return word;
	}
	return (covim_str){0};
}

void sim_check_nothing_made_up(sim_peer *peer, covim_str text)
{
	covim_str word = made_up_word(peer->world, text);
	if (word.size)
		sim_fail(peer->world, "p%zu shows %.*s, which nobody wrote", peer->number,
		         (int)word.size, word.data);
}

void sim_check_spellings_kept(sim *world, covim_str kept)
{
	for (size_t i = 0; i < world->spelling_count; i++) {
		const sim_spelling *wanted = &world->spellings[i];
		if (wanted->is_replaced ||
		    world->words[number_of(wanted->text)].state == WORD_EXCUSED)
			continue;
		covim_str word, rest = kept;
		while ((word = next_word(&rest)).size && !is_word(word, wanted->text))
			continue;
		if (!word.size)
			sim_fail(world, "the spelling %s is lost", wanted->text);
	}
}

/* ---- Typing ---- */

static void press_key(sim_peer *peer, covim_pos at, size_t erased, covim_str typed)
{
	covim_pos end = {at.line, at.column + erased};
	covim_status status = covim_doc_splice(peer->editors[0].replica, at, end, typed);
	const char *failure =
		status == COVIM_OK ? sim_peer_hand_over(peer, 0) : covim_strerror(status);
	if (failure)
		sim_fail(peer->world, "p%zu types in a word: %s", peer->number, failure);
	peer->world->now_ms += 20;
	sim_carry_frames(peer->world, true);
}

/* Changes the letters after the word's number. Of few keys, so that groups often make the same
 * change. `start` is where the word is. */
static void retype(sim_peer *peer, covim_pos start, covim_str word)
{
	sim *world = peer->world;
	size_t letters = 1 + strspn(word.data + 1, "0123456789");
	size_t at = letters + sim_below(world, word.size - letters + 1);
	size_t erased = at < word.size ? sim_below(world, 2) : 0;
	char keys[MOST_KEYS + 1] = {0};
	for (size_t i = 1 + sim_below(world, MOST_KEYS); i > 0; i--)
		keys[i - 1] = sim_below(world, 4) ? 'x' : 'y';

	sim_spelling made = {0};
	snprintf(made.text, sizeof made.text, "%.*s%s%.*s", (int)at, word.data, keys,
	         (int)(word.size - at - erased), word.data + at + erased);
	sim_tell(world, "p%zu%s retypes %.*s as %s in line %zu", peer->number,
	         doc_cache_is_live(peer->documents) ? "" : " (offline)", (int)word.size, word.data,
	         made.text, start.line);
	if (!find_spelling(world, wire_str(made.text)))
		world->spellings[world->spelling_count++] = made;
	sim_spelling *old = find_spelling(world, word);
	if (old)
		old->is_replaced = true;

	world->counts->edits++;
	if (erased)
		press_key(peer, (covim_pos){start.line, start.column + at}, erased, wire_str(""));
	for (size_t i = 0; keys[i]; i++)
		press_key(peer, (covim_pos){start.line, start.column + at + i}, 0,
		          (covim_str){keys + i, 1});
}

static void type_in_a_word(sim_peer *peer)
{
	covim_doc *replica = sim_peer_doc(peer, 0) ? sim_peer_editor(peer, 0, true) : NULL;
	size_t line = sim_below(peer->world, BUSY_LINES);
	covim_buf text = {0};
	if (replica && covim_doc_read(replica, line, 1, &text) == COVIM_OK) {
		covim_str rest = {text.data, text.size};
		covim_str word = next_word(&rest);
		if (sim_below(peer->world, 2))
			word = next_word(&rest);
		if (word.size && word.size + MOST_KEYS < SIM_WORD_BYTES)
			retype(peer, (covim_pos){line, (size_t)(word.data - text.data)}, word);
	}
	covim_buf_release(&text);
}

/* ---- Meeting ---- */

/* Agents end their gatherings one after the other, and only once nothing more comes. */
static void settle(sim *world)
{
	for (size_t round = 0; round < MAX_ROUNDS; round++) {
		if (sim_carry_frames(world, true) || sim_carry_frames(world, false))
			continue;
		size_t first = sim_below(world, world->peer_count);
		bool any = false;
		for (size_t i = 0; i < world->peer_count && (!any || sim_below(world, 2)); i++)
			any |= sim_peer_end_gathering(
				&world->peers[(first + i) % world->peer_count]);
		if (!any)
			return;
	}
	sim_fail(world, "the frames never stop");
}

/* A link that neither end has given up goes on where it stalled. */
static void set_link(sim *world, sim_link *link, bool is_cut)
{
	if (link->is_cut != is_cut)
		sim_tell(world, "p%zu and p%zu %s", link->peers[0], link->peers[1],
		         is_cut ? "are cut off" : "meet");
	link->is_cut = is_cut;
	if (!is_cut && !(link->ends[0].peer && link->ends[1].peer))
		sim_link_connect(world, link);
	for (size_t side = 0; is_cut && side < 2; side++)
		if (sim_below(world, 4) == 0)
			sim_link_close_end(world, link, side);
}

static void pass_live_time(sim *world)
{
	for (size_t second = 0; second < SIM_APART_SECONDS; second++) {
		sim_pass_seconds(world, 1);
		settle(world);
	}
}

static covim_str read_shown(sim_peer *peer, covim_buf *text)
{
	cached_doc *doc = sim_peer_doc(peer, 0);
	covim_buf_release(text);
	if (!doc || content_read(doc_cache_shown(peer->documents, doc), text) != COVIM_OK)
		return (covim_str){0};
	return (covim_str){text->data, text->size};
}

/* An idle peer may show a mix for as long as it waits to hear whether that was live. */
static void check_shown(sim_peer *peer)
{
	covim_buf text = {0};
	if (made_up_word(peer->world, read_shown(peer, &text)).size)
		pass_live_time(peer->world);
	sim_check_nothing_made_up(peer, read_shown(peer, &text));
	covim_buf_release(&text);
}

static void regroup(sim *world)
{
	pass_live_time(world);
	sim_peer *one = &world->peers[sim_below(world, world->peer_count)];
	size_t dice = sim_below(world, 8);
	if (dice == 0 && sim_peer_commit(one, true))
		sim_crash(one, false);
	else if (dice == 1 || doc_cache_is_apart(one->documents))
		sim_switch_mode(one);

	size_t groups[SIM_MAX_PEERS];
	size_t group_count = 2 + sim_below(world, MOST_GROUPS - 1);
	for (size_t i = 0; i < world->peer_count; i++)
		groups[i] = sim_below(world, group_count);
	for (sim_link *link = world->links; link < world->links + world->link_count; link++)
		set_link(world, link, groups[link->peers[0]] != groups[link->peers[1]]);
	world->counts->partitions++;
	settle(world);
	for (size_t i = 0; i < world->peer_count; i++)
		check_shown(&world->peers[i]);
}

void sim_groups_step(sim *world, size_t step)
{
	sim_peer *peer = &world->peers[sim_below(world, world->peer_count)];
	if (step % STEPS_PER_ROUND == 0)
		regroup(world);
	else if (sim_below(world, 5) == 0)
		sim_edit(peer);
	else
		type_in_a_word(peer);
	settle(world);
}
