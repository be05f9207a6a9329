/* Several sites edit one document, and what they wrote becomes a case of a fixture:
 *
 *   case POLICY NAME
 *   batch DIGEST HEX    one for each edit, in order; DIGEST is of the reading after it
 *   whole HEX           all operations as one batch
 *   <tab>...            the reading of all operations
 *
 * Any failure ends the program. */
#ifndef TESTS_RELEASED_SCENE_H
#define TESTS_RELEASED_SCENE_H

#include "crdt/crdt.h"

#include <stdio.h>

#define SCENE_SITES 24

struct scene {
	FILE *out;
	covim_policy policy;
	size_t site_count;
	covim_doc *sites[SCENE_SITES];
	covim_doc *reader; /* takes in each batch as it is published */
	int64_t now_ms;
};

void must(covim_status status);
covim_str str(const char *text);

/* Site 0 writes `base`, whose lines are joined by LF, and all the others take it in. */
void scene_begin(struct scene *scene, const char *name, size_t site_count, covim_str base);
/* The site's document, with its clock set. */
covim_doc *scene_site(struct scene *scene, size_t site);
/* Writes a batch of the site's new operations, if it has any, and advances the clock. */
void scene_publish(struct scene *scene, size_t site);
/* Each of these two publishes. */
void scene_insert(struct scene *scene, size_t site, size_t at, covim_str lines);
void scene_update(struct scene *scene, size_t site, size_t line, covim_str text);
void scene_pull(struct scene *scene, size_t site, size_t from_site);
void scene_end(struct scene *scene);

/* Each writes its cases under the scene's policy. */
void write_thresholds(struct scene *scene);
void write_random(struct scene *scene, uint64_t seed);

#endif
