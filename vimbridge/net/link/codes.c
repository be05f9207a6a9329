/* Handing an invite on, over a link whose secret is a short code's. wire/code.h has the codes.
 *
 * The listener sends the invite as one line, and nothing else crosses such a link. A code is
 * spent when the invite goes out, so a caller who fails to prove it spends nothing. */
#include "vimbridge/net/link/link_private.h"
#include "vimbridge/net/wire/code.h"

#include <string.h>

#define LONGEST_INVITE_BYTES 16384

static void spend(offered_code *code)
{
	if (code->invite.size)
		sodium_memzero(code->invite.data, code->invite.size);
	covim_buf_release(&code->invite);
}

static void end_code(offered_code *code)
{
	spend(code);
	if (code->post)
		target_remove(code->post);
	code->post = NULL;
}

static bool is_over(const direct_links *set, const offered_code *code)
{
	return uv_now(set->context->loop) >= code->ends_ms || time(NULL) > code->ends;
}

cipher_verdict code_verdict(const direct_links *set, const offered_code *code)
{
	if (code->was_used)
		return CIPHER_CODE_USED;
	return !code->invite.size || is_over(set, code) ? CIPHER_CODE_EXPIRED : CIPHER_WELCOME;
}

offered_code *code_of_link(const net_link *link)
{
	for (size_t i = 0; i < link->set->code_count; i++)
		if (link->channel.key == &link->set->codes[i].key)
			return &link->set->codes[i];
	return NULL;
}

/* A new slot, or else that of the spent code that ends first. */
static offered_code *free_slot(direct_links *set)
{
	if (set->code_count < MAX_CODES)
		return &set->codes[set->code_count++];
	offered_code *slot = NULL;
	for (offered_code *code = set->codes; code < set->codes + MAX_CODES; code++)
		if (code_verdict(set, code) != CIPHER_WELCOME &&
		    (!slot || code->ends_ms < slot->ends_ms))
			slot = code;
	if (!slot)
		return NULL;
	end_code(slot);
	for (net_link *link = set->links; link; link = link->next)
		if (link->channel.key == &slot->key)
			link_close(link, NULL);
	return slot;
}

static bool find_relay(transit_route *via, const net_invite *invite)
{
	net_error ignored;
	for (size_t i = 0; i < invite->direct.count; i++)
		if (transit_parse_route(via, invite->direct.items[i], &ignored))
			return true;
	return false;
}

bool direct_links_offer_code(direct_links *set, const net_invite *invite, uint64_t lifetime_ms,
                             char text[NET_CODE_BYTES], net_error *error)
{
	transit_route via;
	bool at_relay = find_relay(&via, invite);
	if (!at_relay && !(set->listener && invite->direct.count))
		return wire_fail(error, "a code needs a transit relay or a port here; run 'covim "
		                        "share' with --via or --listen, or pass on the invite");
	short_code code;
	offered_code made = {.ends_ms = uv_now(set->context->loop) + lifetime_ms,
	                     .ends = time(NULL) + (time_t)(lifetime_ms / 1000) + 1};
	code_new(&code, at_relay ? via.relay : invite->direct.items[0]);
	if (!code_stretch(&code, &made.key, &via, error))
		return false;
	bool is_made = net_invite_format(invite, &made.invite) == COVIM_OK &&
	               (!at_relay || (made.post = target_add_at_relay(set, TARGET_POST, &via)));
	offered_code *slot = is_made ? free_slot(set) : NULL;
	if (!slot) {
		end_code(&made);
		return is_made ? wire_fail(error, "past the limit of %d unused codes", MAX_CODES)
		               : wire_out_of_memory(error);
	}
	*slot = made;
	code_format(text, &code);
	return true;
}

void code_hand_on(net_link *link, offered_code *code)
{
	wire_rewind(&link->incoming);
	/* The caller hangs up when it has the invite. Two may have been welcomed at once. */
	if (code_verdict(link->set, code) != CIPHER_WELCOME) {
		link_close(link, NULL);
		return;
	}
	wire_writer *line = &link->set->plain;
	wire_rewind(line);
	wire_put(line, code->invite.data, code->invite.size);
	wire_put_byte(line, '\n');
	code->was_used = true;
	spend(code);
	link_send_sealed(link, line);
}

void codes_tick(direct_links *set)
{
	for (size_t i = 0; i < set->code_count; i++)
		if (is_over(set, &set->codes[i]))
			end_code(&set->codes[i]);
}

void codes_release(direct_links *set)
{
	for (size_t i = 0; i < set->code_count; i++)
		end_code(&set->codes[i]);
	sodium_memzero(set->codes, sizeof set->codes);
	set->code_count = 0;
}

/* ---- The errand's end of it ---- */

void direct_links_fetch_into(direct_links *set, wire_writer *fetched)
{
	set->fetched = fetched;
}

void errand_take_invite(net_link *link)
{
	covim_str line = wire_written(&link->incoming);
	if (line.size > LONGEST_INVITE_BYTES) {
		link_close(link, "sent something that is no invite");
	} else if (line.size > 0 && memchr(line.data, '\n', line.size)) {
		wire_put(link->set->fetched, line.data, line.size);
		link_close(link, "handed the invite on");
	}
}
