/* Puts the network's settings in use, stores them, and makes invites of them. */
#include "vimbridge/agent/links/links_private.h"

#include "vimbridge/base/clock.h"

#include <sodium.h>

static bool get_key(const json_t *settings, const char *field, net_key *key)
{
	covim_str hex = text_field(settings, field);
	return hex.size == 2 * sizeof *key &&
	       sodium_hex2bin((unsigned char *)key, sizeof *key, hex.data, hex.size, NULL, NULL,
	                      NULL) == 0;
}

static void set_key(json_t *settings, const char *field, const net_key *key)
{
	char hex[2 * sizeof *key + 1];
	sodium_bin2hex(hex, sizeof hex, (const unsigned char *)key, sizeof *key);
	json_object_set_new(settings, field, json_string(hex));
}

bool links_key(const json_t *settings, net_key *key)
{
	return get_key(settings, "key", key);
}

void links_set_key(json_t *settings, const net_key *key)
{
	net_key old;
	/* Whoever is locked out by a new secret may know the guests' invite too. */
	if (links_key(settings, &old) && memcmp(&old, key, sizeof old) != 0)
		json_object_del(settings, "guest_key");
	set_key(settings, "key", key);
}

static bool takes_calls(const link_set *self)
{
	return self->listening || json_object_get(self->in_use, "via");
}

bool links_have_work(const link_set *self)
{
	return takes_calls(self) || json_array_size(json_object_get(self->in_use, "dials")) ||
	       json_object_get(self->in_use, "relay");
}

static bool differ(const json_t *a, const json_t *b, const char *key)
{
	const json_t *first = json_object_get(a, key);
	const json_t *second = json_object_get(b, key);
	return (first || second) && !json_equal(first, second);
}

static bool has_item(const json_t *list, const json_t *item)
{
	for (size_t i = 0; i < json_array_size(list); i++)
		if (json_equal(json_array_get(list, i), item))
			return true;
	return false;
}

/* Only closing the network ends one. */
static bool drops_a_route(const link_set *self, const json_t *settings)
{
	const json_t *dials = json_object_get(self->in_use, "dials");
	for (size_t i = 0; i < json_array_size(dials); i++)
		if (!has_item(json_object_get(settings, "dials"), json_array_get(dials, i)))
			return true;
	return (json_object_get(self->in_use, "relay") && !json_object_get(settings, "relay")) ||
	       (json_object_get(self->in_use, "via") && !json_object_get(settings, "via")) ||
	       (self->listening && text_equal(text_field(settings, "listen").data, LINKS_NO_PORT));
}

static bool start_listening(link_set *self, net_error *error)
{
	const json_t *wanted = json_object_get(self->in_use, "listen");
	char bound[NET_ADDRESS_BYTES];
	if (!wanted || text_equal(json_string_value(wanted), LINKS_NO_PORT) ||
	    text_equal(json_string_value(wanted), self->listening))
		return true;
	if (!net_listen(self->network, json_string_value(wanted), bound, error))
		return false;
	free(self->listening);
	self->listening = text_copy(bound);
	json_object_set_new(self->in_use, "listen", json_string(bound));
	warnings_clear(self->warnings, "/links");
	return true;
}

static bool start_dialling(link_set *self, net_error *error)
{
	const json_t *dials = json_object_get(self->in_use, "dials");
	for (size_t i = 0; i < json_array_size(dials); i++) {
		net_addresses direct = {0};
		if (!net_routes_add(&direct, json_string_value(json_array_get(dials, i)), error) ||
		    !net_dial(self->network, &direct, error))
			return false;
	}
	return true;
}

static bool start_relay(link_set *self, net_error *error)
{
	const char *urls = json_string_value(json_object_get(self->in_use, "relay"));
	const json_t *paths = json_object_get(self->in_use, "relay_files");
	net_relay_files files = {text_field(paths, "creds").data, text_field(paths, "ca").data,
	                         text_field(paths, "cert").data, text_field(paths, "key").data};
	net_addresses relays = {0};
	return !urls || (net_relays_add(&relays, urls, error) &&
	                 net_use_relay(self->network, &relays, &files, error));
}

static bool make_invite(link_set *self, net_error *error)
{
	const char *advertised = json_string_value(json_object_get(self->in_use, "advertise"));
	const char *via = json_string_value(json_object_get(self->in_use, "via"));
	const char *way_in =
		json_string_value(json_array_get(json_object_get(self->in_use, "dials"), 0));
	net_invite invite;
	net_make_invite(self->network, &invite);
	invite.is_for_guest = links_are_guest(self);
	if (advertised) {
		invite.direct.count = 0;
		if (!net_addresses_add(&invite.direct, advertised, error) ||
		    (via && !net_routes_add(&invite.direct, via, error)))
			return false;
	} else if (way_in && !takes_calls(self) && !net_routes_add(&invite.direct, way_in, error)) {
		/* Somebody who takes no calls passes on the way that they came in. */
		return false;
	}
	covim_buf word = {0};
	must_succeed(net_invite_format(&invite, &word));
	free(self->invite);
	self->invite = word.data;
	return true;
}

bool links_try(link_set *self, json_t *settings, net_error *error)
{
	bool reopen = !self->network || differ(self->in_use, settings, "key") ||
	              differ(self->in_use, settings, "guest") || drops_a_route(self, settings);
	bool new_relay = reopen || differ(self->in_use, settings, "relay") ||
	                 differ(self->in_use, settings, "relay_files");
	if (reopen) {
		links_close_network(self, net_close);
		links_open_network(self, settings);
	}
	json_decref(self->in_use);
	self->in_use = settings;
	net_use_ssh(self->network, text_field(settings, "ssh").data);
	net_key guests;
	net_admit_guests(self->network, get_key(settings, "guest_key", &guests) ? &guests : NULL);
	/* Each goes ahead even if another fails. */
	bool worked = start_dialling(self, error);
	worked &= !new_relay || start_relay(self, error);
	worked &= start_listening(self, error);
	worked &= net_wait_via(self->network, json_string_value(json_object_get(settings, "via")),
	                       error);
	worked &= make_invite(self, error);
	if (reopen)
		self->host.replaced(self->host.context);
	return worked;
}

void links_keep(link_set *self)
{
	json_decref(self->stored);
	self->stored = must_have(json_deep_copy(self->in_use));
	char *text = must_have(json_dumps(self->stored, JSON_COMPACT));
	store_set(self->storage, "links", text_of(text));
	files_save_joining(self->files);
	free(text);
	self->host.changed(self->host.context);
}

void links_resume(link_set *self)
{
	net_error error;
	if (self->stored && !agent_is_stopping(self->loop) &&
	    !links_try(self, must_have(json_deep_copy(self->stored)), &error))
		warnings_set(self->warnings, "/links", "%s", error.text);
}

void links_revert(link_set *self)
{
	/* Nothing that was begun with other settings can be called off but by closing. */
	if (json_equal(self->in_use, self->stored))
		return;
	links_close_network(self, net_close);
	links_resume(self);
	if (!self->network)
		self->host.replaced(self->host.context);
}

void links_replace_secret(link_set *self)
{
	net_key key;
	links_key(self->in_use, &key);
	net_key_replace_secret(&key);
	links_set_key(self->in_use, &key);
	links_keep(self);
	if (agent_commit(self->loop, true)) {
		links_close_network(self, net_retire);
		links_resume(self);
	}
}

char *links_guest_invite(link_set *self, bool anew, net_error *error)
{
	net_invite invite;
	if (!takes_calls(self) || self->changing) {
		snprintf(error->text, sizeof error->text, "%s",
		         self->changing
		                 ? "another share or join is under way"
		                 : "guests need a link to this agent, which neither a NATS relay "
		                   "nor SSH gives them; run 'covim share' with --via or --listen");
		return NULL;
	}
	if (!net_invite_parse(&invite, text_of(self->invite), error))
		return NULL;
	if (anew || !get_key(self->in_use, "guest_key", &invite.key)) {
		net_key_replace_secret(&invite.key);
		set_key(self->in_use, "guest_key", &invite.key);
		links_keep(self);
		net_admit_guests(self->network, &invite.key);
	}
	invite.relays.count = 0;
	invite.is_for_guest = true;
	covim_buf word = {0};
	must_succeed(net_invite_format(&invite, &word));
	return word.data;
}

void links_load(link_set *self)
{
	covim_buf text = {0};
	net_key key;
	if (store_get(self->storage, "links", &text)) {
		self->stored = json_loadb(text.data, text.size, 0, NULL);
		if (links_key(self->stored, &key))
			links_resume(self);
		else
			store_fail(self->storage, COVIM_ECORRUPT);
	}
	covim_buf_release(&text);
}

bool links_take_absence(link_set *self, int64_t *silent_ms)
{
	covim_buf text = {0};
	bool had_company = store_get(self->storage, "company", &text);
	if (had_company) {
		*silent_ms = clock_now_ms() - strtoll(text.data, NULL, 10);
		store_set(self->storage, "company", text_of(""));
	}
	covim_buf_release(&text);
	return had_company && takes_calls(self);
}
