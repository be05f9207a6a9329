/* Makes white space count once where two people's programs put it in at the same moment.
 *
 * A splice keeps the words around it, but unlike an update it is never taken for a repeat:
 *
 *   before      Ann's gq     Bob's gq     merged        mended
 *   one two     one          one          one           one
 *               two          two          (empty)       two
 *                                         two
 *
 * What a person typed must never be dropped for looking like this. So a replica writes what its
 * program chose as a second site, which every replica knows by its high bits, and remembers each
 * such splice as a seam. Nobody puts spacing beside spacing that they have seen: they replace it.
 * So two spacing sites side by side in a seam were concurrent, and the higher one's text stays.
 * The other undoes its splice. The higher one also erases that text, in case the other has left.
 *
 * The high bits also sort spacing after whatever is typed at the same place, so letters that are
 * added to a word stay on it. */
#include "detect/live/spacing.h"

#define SPACING_BITS (UINT64_C(0xFFFFF) << 44)
/* Work that meets later than this was done apart, and is judged by lines. */
#define SEAM_LIFE_MS 30000
/* A seam whose neighbours are further apart has been overtaken by other edits. */
#define MOST_SEAM_LINES 16
#define MOST_SEAM_BYTES 1024

typedef struct {
	covim_span span; /* of the whole splice */
	covim_id first;  /* byte that it inserted */
	covim_id before; /* the bytes around it then; `after` has site 0 at the document's end */
	covim_id after;
	int64_t time_ms;
} seam;

covim_site covim_spacing_site(covim_site site)
{
	return site | SPACING_BITS;
}

static bool is_spacing(covim_site site)
{
	return covim_spacing_site(site) == site;
}

void covim_spacing_release(covim_spacing *spacing)
{
	covim_buf_release(&spacing->seams);
	*spacing = (covim_spacing){0};
}

/* The id of the byte of `text` at `*pos`, which moves past it. */
static covim_status next_byte_id(covim_doc *doc, covim_str text, size_t at, covim_pos *pos,
                                 covim_id *id)
{
	*pos = position_after(*pos, str_slice(text, at, 1));
	return covim_doc_anchor(doc, *pos, id);
}

covim_status spacing_is_in(covim_doc *doc, covim_pos from, covim_str text, bool *found)
{
	*found = false;
	for (size_t at = 0; at < text.size && !*found; at++) {
		covim_id id;
		TRY(next_byte_id(doc, text, at, &from, &id));
		*found = is_spacing(id.site);
	}
	return COVIM_OK;
}

covim_status spacing_awaits_word(covim_doc *doc, covim_pos from, covim_str text, bool *found)
{
	covim_vector held = {0};
	covim_status status = covim_doc_vector(doc, &held);
	*found = false;
	for (size_t at = 0; at < text.size && status == COVIM_OK && !*found; at++) {
		covim_id id;
		status = next_byte_id(doc, text, at, &from, &id);
		*found = status == COVIM_OK && text.data[at] == ' ' && !is_spacing(id.site) &&
		         id.site != covim_doc_next_id(doc).site &&
		         id.counter + 1 == covim_vector_get(&held, id.site);
	}
	covim_vector_release(&held);
	return status;
}

/* The byte at `pos`, which at the end of a line is the next line's start. */
static covim_status id_at(covim_doc *doc, covim_pos pos, covim_id *id)
{
	*id = (covim_id){0};
	covim_status status = covim_doc_anchor(doc, (covim_pos){pos.line, pos.column + 1}, id);
	if (status == COVIM_ERANGE && pos.line + 1 < covim_doc_line_count(doc))
		return covim_doc_anchor(doc, (covim_pos){pos.line + 1, 0}, id);
	return status == COVIM_ERANGE ? COVIM_OK : status;
}

static covim_status splice_seam(covim_spacing *spacing, covim_doc *doc, covim_pos from,
                                covim_pos to, covim_str text)
{
	covim_id start = covim_doc_next_id(doc);
	seam made = {.time_ms = spacing->now_ms};
	TRY(covim_doc_anchor(doc, from, &made.before));
	TRY(id_at(doc, to, &made.after));
	TRY(covim_doc_splice(doc, from, to, text));
	made.span = (covim_span){start.site, start.counter, covim_doc_next_id(doc).counter};
	if (spacing->written.site != start.site || spacing->written.end != start.counter)
		spacing->written = made.span;
	spacing->written.end = made.span.end;
	if (text.size == 0)
		return COVIM_OK;
	TRY(id_at(doc, from, &made.first));
	return LIST_PUSH(spacing->seams, made);
}

covim_status spacing_splice(covim_spacing *spacing, covim_doc *doc, covim_pos from, covim_pos to,
                            covim_str text)
{
	covim_site own = covim_doc_next_id(doc).site;
	TRY(covim_doc_set_author(doc, covim_spacing_site(own), NULL));
	covim_status status = splice_seam(spacing, doc, from, to, text);
	covim_status restored = covim_doc_set_author(doc, own, NULL);
	return status != COVIM_OK ? status : restored;
}

/* ---- Mending ---- */

/* Sets `*shows`, and `*pos` to the place after the byte or where it was. */
static covim_status find_byte(covim_doc *doc, covim_id id, covim_pos *pos, bool *shows)
{
	covim_id found = {0};
	*shows = false;
	covim_status status = covim_doc_locate(doc, id, pos);
	if (status == COVIM_OK)
		status = covim_doc_anchor(doc, *pos, &found);
	*shows = status == COVIM_OK && found.site == id.site && found.counter == id.counter;
	return status == COVIM_ERANGE ? COVIM_OK : status;
}

/* Consecutive bytes of one site. */
typedef struct {
	covim_site site;
	covim_pos from;
	covim_str text;
} site_run;

/* Its next byte that is no white space and no leader, or -1. */
static int next_sign(covim_str text, size_t *at)
{
	while (*at < text.size && is_space(text.data[*at])) {
		if (text.data[(*at)++] != '\n')
			continue;
		const char *end = memchr(text.data + *at, '\n', text.size - *at);
		size_t bytes = end ? (size_t)(end - text.data) - *at : text.size - *at;
		*at += leader_bytes(str_slice(text, *at, bytes), WORDS_IN_BLOCK_COMMENT);
	}
	return *at < text.size ? (unsigned char)text.data[(*at)++] : -1;
}

static bool are_rivals(site_run one, site_run other)
{
	if (!is_spacing(one.site) || !is_spacing(other.site))
		return false;
	size_t in_one = 0;
	size_t in_other = 0;
	for (int sign = 0; sign >= 0;)
		if ((sign = next_sign(one.text, &in_one)) != next_sign(other.text, &in_other))
			return false;
	return true;
}

/* Looks in `text`, at `pos`, for a rival beside the seam's own text. It has site 0 if there is
 * none. */
static covim_status find_rival(covim_doc *doc, const seam *own, covim_pos pos, covim_str text,
                               site_run *rival)
{
	site_run last = {0};
	site_run run = {0};
	*rival = (site_run){0};
	for (size_t at = 0; at <= text.size; at++) {
		covim_pos from = pos;
		covim_id id = {0};
		if (at < text.size)
			TRY(next_byte_id(doc, text, at, &pos, &id));
		if (id.site == run.site) {
			run.text.size++;
			continue;
		}
		bool has_own = last.site == own->span.site || run.site == own->span.site;
		if (has_own && are_rivals(last, run) && rival->site < own->span.site)
			*rival = last.site == own->span.site ? run : last;
		last = run;
		run = (site_run){id.site, from, {text.data + at, 1}};
	}
	return COVIM_OK;
}

static covim_status mend_seam(covim_doc *doc, const seam *own, covim_buf *lines)
{
	covim_pos from;
	covim_pos to;
	bool shows;
	TRY(find_byte(doc, own->first, &to, &shows));
	if (!shows)
		return COVIM_OK;
	TRY(find_byte(doc, own->before, &from, &shows));
	if (own->after.site)
		TRY(find_byte(doc, own->after, &to, &shows));
	else
		to = (covim_pos){covim_doc_line_count(doc) - 1, SIZE_MAX};
	if (to.line < from.line || to.line - from.line > MOST_SEAM_LINES)
		return COVIM_OK;
	detect_truncate(lines, 0);
	TRY(covim_doc_read(doc, from.line, to.line - from.line + 1, lines));
	size_t last_line = lines->size - 1;
	while (last_line && lines->data[last_line - 1] != '\n')
		last_line--;
	size_t end = last_line + min_size(to.column, lines->size - 1 - last_line);
	if (end < from.column || end - from.column > MOST_SEAM_BYTES)
		return COVIM_OK;
	site_run rival;
	TRY(find_rival(doc, own, from, str_slice(buf_str(lines), from.column, end - from.column),
	               &rival));
	if (rival.site > own->span.site)
		return covim_doc_undo(doc, own->span);
	if (!rival.site)
		return COVIM_OK;
	return covim_doc_splice(doc, rival.from, position_after(rival.from, rival.text),
	                        (covim_str){"", 0});
}

/* A number that changes whenever another spacing site has written. */
static covim_status sum_of_others(const covim_doc *doc, uint64_t *sum)
{
	covim_vector held = {0};
	covim_status status = covim_doc_vector(doc, &held);
	covim_site own = covim_spacing_site(covim_doc_next_id(doc).site);
	*sum = 0;
	for (size_t index = 0; index < held.count; index++)
		if (is_spacing(held.sites[index].site) && held.sites[index].site != own)
			*sum += held.sites[index].counter;
	covim_vector_release(&held);
	return status;
}

covim_status covim_spacing_mend(covim_spacing *spacing, covim_doc *doc)
{
	const seam *seams = LIST_ITEMS(spacing->seams, seam);
	size_t count = LIST_COUNT(spacing->seams, seam);
	uint64_t others = spacing->others_seen;
	if (spacing->old_seams < count)
		TRY(sum_of_others(doc, &others));
	covim_buf lines = {0};
	covim_status status = COVIM_OK;
	/* Newest first, since undoing a splice brings back the spacing that it replaced. */
	for (size_t index = count;
	     others != spacing->others_seen && index > spacing->old_seams && status == COVIM_OK;)
		status = mend_seam(doc, &seams[--index], &lines);
	covim_buf_release(&lines);
	TRY(status);
	spacing->others_seen = others;
	while (spacing->old_seams < count &&
	       spacing->now_ms - seams[spacing->old_seams].time_ms > SEAM_LIFE_MS)
		spacing->old_seams++;
	return COVIM_OK;
}

covim_status covim_spacing_undo(const covim_spacing *spacing, covim_doc *doc, covim_span span)
{
	const seam *seams = LIST_ITEMS(spacing->seams, seam);
	size_t index = is_spacing(span.site) ? LIST_COUNT(spacing->seams, seam) : 0;
	while (index--) {
		covim_span own = seams[index].span;
		if (own.site != span.site || own.end > span.end)
			continue;
		if (own.begin < span.begin)
			break;
		covim_pos pos;
		bool shows;
		if (own.end < span.end)
			TRY(covim_doc_undo(doc, (covim_span){span.site, own.end, span.end}));
		TRY(find_byte(doc, seams[index].first, &pos, &shows));
		if (shows)
			TRY(covim_doc_undo(doc, own));
		span.end = own.begin;
	}
	return span.begin < span.end ? covim_doc_undo(doc, span) : COVIM_OK;
}
