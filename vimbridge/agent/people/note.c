#include "vimbridge/agent/people/note.h"

#include "vimbridge/base/json.h"

#include <inttypes.h>
#include <sodium.h>
#include <stdio.h>

#define NOTE_VERSION 1
#define STRETCH_NUMBERS 5

/* ---- Writing ---- */

/* A site's id is long, and most lines have one of a few. So stretches name it by its index. */
static json_int_t index_of(json_t *sites, covim_site site)
{
	char hex[17];
	snprintf(hex, sizeof hex, "%016" PRIx64, site);
	size_t index = 0;
	while (index < json_array_size(sites) &&
	       strcmp(json_string_value(json_array_get(sites, index)), hex) != 0)
		index++;
	if (index == json_array_size(sites))
		json_array_append_new(sites, json_string(hex));
	return (json_int_t)index;
}

static json_t *lines_to_json(const touch_list *lines, json_t *sites)
{
	json_t *list = json_array();
	for (size_t i = 0; i < lines->count; i++) {
		const touched_lines *one = &lines->items[i];
		json_int_t first = index_of(sites, one->first.site);
		json_array_append_new(
			list, json_pack("[IIIII]", first, (json_int_t)one->first.counter,
		                        index_of(sites, one->last.site),
		                        (json_int_t)one->last.counter, (json_int_t)one->count));
	}
	return list;
}

static char *format_note(noted_file *const *files, size_t count)
{
	json_t *sites = json_array();
	json_t *touched = json_object();
	for (size_t i = 0; i < count; i++)
		if (files[i]->lines.count)
			json_object_set_new(touched, doc_name_of(&files[i]->doc).hex,
			                    lines_to_json(&files[i]->lines, sites));
	json_t *note = json_pack("{si sb so so}", "v", NOTE_VERSION, "apart", true, "sites", sites,
	                         "touched", touched);
	char *text = must_have(json_dumps(note, JSON_COMPACT));
	json_decref(note);
	return text;
}

void note_write(noted_file *const *files, size_t count, size_t most_bytes, covim_buf *out)
{
	char *text;
	while (strlen(text = format_note(files, count)) > most_bytes && count) {
		free(text);
		size_t longest = 0;
		for (size_t i = 0; i < count; i++)
			longest = files[i]->lines.count > longest ? files[i]->lines.count : longest;
		for (size_t i = 0; longest > 1 && i < count; i++)
			touches_coarsen(&files[i]->lines, longest * 2 / 3);
		count -= longest <= 1;
	}
	text_add(out, text_of(text));
	free(text);
}

/* ---- Reading ---- */

static bool read_hex(const char *hex, uint8_t *out, size_t bytes)
{
	size_t got = 0;
	return hex && sodium_hex2bin(out, bytes, hex, strlen(hex), NULL, &got, NULL) == 0 &&
	       got == bytes;
}

static bool read_id(const json_t *sites, const json_int_t numbers[2], covim_id *out)
{
	uint8_t bytes[sizeof out->site];
	if (!read_hex(json_string_value(json_array_get(sites, (size_t)numbers[0])), bytes,
	              sizeof bytes))
		return false;
	*out = (covim_id){.counter = (uint32_t)numbers[1]};
	for (size_t i = 0; i < sizeof bytes; i++)
		out->site = out->site << 8 | bytes[i];
	return true;
}

static bool read_stretch(const json_t *value, const json_t *sites, touched_lines *out)
{
	json_int_t numbers[STRETCH_NUMBERS];
	for (size_t i = 0; i < STRETCH_NUMBERS; i++) {
		numbers[i] = json_integer_value(json_array_get(value, i));
		if (!json_is_integer(json_array_get(value, i)) || numbers[i] < 0 ||
		    numbers[i] > UINT32_MAX)
			return false;
	}
	out->count = (size_t)numbers[4];
	return out->count <= COVIM_MAX_LINES && read_id(sites, numbers, &out->first) &&
	       read_id(sites, numbers + 2, &out->last);
}

static bool read_file(const char *name, const json_t *list, const json_t *sites, noted_file *out)
{
	bool valid = json_is_array(list) && read_hex(name, out->doc.bytes, sizeof out->doc.bytes);
	out->lines.count = json_array_size(list);
	out->lines.items = must_have(calloc(out->lines.count + 1, sizeof *out->lines.items));
	for (size_t i = 0; valid && i < out->lines.count; i++)
		valid = read_stretch(json_array_get(list, i), sites, &out->lines.items[i]);
	return valid;
}

static bool read_files(json_t *note, apart_note *out)
{
	json_t *touched = json_object_get(note, "touched");
	out->files = must_have(calloc(json_object_size(touched) + 1, sizeof *out->files));
	for (void *at = json_object_iter(touched); at; at = json_object_iter_next(touched, at))
		if (!read_file(json_object_iter_key(at), json_object_iter_value(at),
		               json_object_get(note, "sites"), &out->files[out->count++]))
			return false;
	return json_is_object(touched);
}

bool note_read(apart_note *out, covim_str blob)
{
	json_t *note = blob.size ? json_loadb(blob.data, blob.size, 0, NULL) : json_object();
	const json_t *apart = json_object_get(note, "apart");
	*out = (apart_note){.is_apart = json_is_true(apart)};
	bool valid = json_is_object(note) && (!apart || json_is_boolean(apart));
	/* A later version may tell of lines in another way. */
	if (valid && out->is_apart &&
	    json_integer_value(json_object_get(note, "v")) <= NOTE_VERSION)
		valid = read_files(note, out);
	json_decref(note);
	if (!valid)
		note_release(out);
	return valid;
}

void note_release(apart_note *self)
{
	for (size_t i = 0; i < self->count; i++)
		touches_release(&self->files[i].lines);
	free(self->files);
	*self = (apart_note){0};
}
