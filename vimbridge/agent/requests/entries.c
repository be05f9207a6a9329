#include "vimbridge/agent/requests/entries.h"

#include <sodium.h>

#define DOC_DIGITS 4

void short_id(char out[SHORT_ID_BYTES], const doc_id *doc, covim_str thing)
{
	uint8_t hash[crypto_generichash_BYTES_MIN];
	crypto_generichash(hash, sizeof hash, (const unsigned char *)thing.data, thing.size,
	                   doc->bytes, sizeof doc->bytes);
	memcpy(hash, doc->bytes, DOC_DIGITS / 2);
	sodium_bin2hex(out, SHORT_ID_BYTES, hash, SHORT_ID_BYTES / 2);
}

bool short_id_may_be_in(const char *id, const doc_id *doc)
{
	char digits[DOC_DIGITS + 1];
	sodium_bin2hex(digits, sizeof digits, doc->bytes, DOC_DIGITS / 2);
	return strncmp(id, digits, DOC_DIGITS) == 0;
}

const char *file_author(const workspace_file *file, covim_site site, const char *author)
{
	return site == GENESIS_SITE ? file->entry->birth->author : author;
}

static json_t *version_to_json(const covim_version *version)
{
	return must_have(json_pack(
		"{so ss sI so sI sI}", "author", text_to_json(text_of(version->author)), "action",
		covim_action_name(version->action), "time", (json_int_t)version->time_ms, "text",
		text_to_json(version->text), "line", (json_int_t)version->line + 1, "line_count",
		(json_int_t)version->line_count));
}

static json_t *list_choices(const covim_entry *entry, const char *kind)
{
	json_t *choices = must_have(json_pack("[s]", "keep"));
	bool several = entry->kind == COVIM_VERSIONS || entry->kind == COVIM_CLONES;
	for (size_t i = 0; several && i < entry->version_count; i++)
		json_array_append_new(choices, json_sprintf("%zu", i + 1));
	/* Both changes are in a doubt's text already. */
	if (strcmp(kind, covim_exact_kind_name(COVIM_DOUBT)) == 0)
		return choices;
	if (several)
		json_array_append_new(choices, json_string("both"));
	else if (covim_kind_is_conflict(entry->kind))
		json_array_append_new(choices, json_string("restore"));
	return choices;
}

/* "alice edited, bob deleted" */
static json_t *sum_up(const json_t *versions)
{
	covim_buf line = {0};
	for (size_t i = 0; i < json_array_size(versions); i++)
		text_addf(&line, "%s%s %s", i ? ", " : "",
		          text_field(json_array_get(versions, i), "author").data,
		          text_field(json_array_get(versions, i), "action").data);
	json_t *summary = text_to_json(text_in(&line));
	covim_buf_release(&line);
	return summary;
}

json_t *report_entry(const workspace_file *file, const char *kind, const char *path,
                     const covim_entry *entry)
{
	char id[SHORT_ID_BYTES];
	short_id(id, &file->doc->row.id, text_of(*entry->id ? entry->id : kind));
	json_t *versions = json_array();
	for (size_t i = 0; i < entry->version_count; i++) {
		covim_version version = entry->versions[i];
		version.author = file_author(file, version.site, version.author);
		json_array_append_new(versions, version_to_json(&version));
	}
	return must_have(json_pack("{ss ss so sI sI so so so so}", "id", id, "kind", kind, "path",
	                           text_to_json(text_of(path)), "line", (json_int_t)entry->line + 1,
	                           "line_count", (json_int_t)entry->line_count, "summary",
	                           sum_up(versions), "base", text_to_json(entry->base), "versions",
	                           versions, "choices", list_choices(entry, kind)));
}
