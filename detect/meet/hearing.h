/* One meeting of two sides, from their texts to a ruling.
 *
 *   base, ours, theirs --judge--> target text and findings
 *                                     |  compared with
 *   all their operations --core--> merged text and report
 *
 * The ruling is the difference. Mostly there is none: the core's own findings stay as they are. */
#ifndef DETECT_MEET_HEARING_H
#define DETECT_MEET_HEARING_H

#include "crdt/meeting.h"
#include "detect/merge/merge.h"

/* ---- party.c: what is known of one version of the document ---- */

typedef struct {
	covim_text text;
	covim_report report;
	/* Only a side has these. */
	meeting_survey survey;
	covim_buf touches;
	uint32_t *touch_at; /* the newest at each line, 2n + 1, and in the gap before it, 2n */
	covim_buf moves;    /* detect_pairs */
} party;

covim_status party_read(party *self, covim_doc *doc);
/* Also what it did since the base, whose version is `since`. */
covim_status party_read_side(party *self, covim_doc *doc, covim_doc *base,
                             const covim_vector *since, detect_pool *pool);
void party_release(party *self);

/* NULL if the side did not touch that line. */
const meeting_touch *party_touch_of_line(const party *self, uint32_t line);
/* The edit that stands for the side's work in these lines, which begin at `line` if they are none.
 */
meeting_touch party_touch_of(const party *self, covim_side side, passage lines, uint32_t line);
bool touch_is_newer(const meeting_touch *one, const meeting_touch *other);

/* ---- far.c ---- */

/* `doc` holds the two versions, and nothing else. */
covim_status sides_are_far_apart(covim_doc *doc, const covim_vector *one, const covim_vector *other,
                                 bool *far);

/* ---- The hearing ---- */

/* A finding of the verdict, as it would be recorded. */
typedef struct {
	ruling_record record;
	bool is_reported; /* the core has found the same */
} finding;

typedef struct {
	covim_doc *doc; /* has the operations of both sides */
	party parties[COVIM_SIDES];
	party merged;

	merge_file files[COVIM_SIDES];
	verdict judged;
	merge_writer writer;
	covim_lines target;
	covim_id *credits; /* for each line of the target, and its end */
	covim_buf findings;

	covim_hunk *hunks; /* from the merged text to the target */
	size_t hunk_count;
	covim_buf inherited; /* sorted ids of older conflicts whose versions a finding has taken
	                        over */
	covim_buf settled;   /* sorted ids of the entries that the ruling takes off the report */
	detect_pool pool;
} hearing;

/* ---- findings.c ---- */

/* Judges the three texts, and fills `target`, `credits`, `findings` and `inherited`. */
covim_status findings_make(hearing *self);

/* For the ids of findings: a hash, and the id that it gives, which is never 0. */
uint64_t finding_mix_text(uint64_t hash, covim_str text);
uint64_t finding_id(uint64_t hash);

/* ---- rescue.c ---- */

/* Fills `findings` with text of the sides that the merged document must not have lost, and has. */
covim_status rescue_find(hearing *self);

/* ---- entries.c ---- */

/* Sets `is_reported` and `settled`, and drops the hunks that would decide an older conflict. */
covim_status entries_compare(hearing *self);
/* For a correction, whose target is the text of `winner`. Sets `settled`, or else drops all hunks,
 * if the others' rulings hold text that the winner's lack. */
covim_status entries_correct(hearing *self, covim_side winner);

void ids_sort(covim_buf *ids);
/* The first entry at or after a line. */
size_t report_from_line(const covim_report *report, size_t line);

/* ---- rule.c ---- */

covim_status hearing_rule(hearing *self, bool is_correction);

/* The findings that overlap or touch these lines of the target: from the result up to `*end`. */
finding *findings_near(const hearing *self, size_t line, size_t count, finding **end);

#endif
