/* Tells how alike two texts are, by the lines that they have in common. */
#ifndef VIMBRIDGE_AGENT_DISK_SKETCH_H
#define VIMBRIDGE_AGENT_DISK_SKETCH_H

#include "vimbridge/agent/disk/intake.h"

/* From this likeness on, two texts are taken for one file. */
#define SKETCH_LEAST_SIMILARITY 0.5

/* The checksums of a text's lines, sorted. A binary file has none. Free `lines`. */
typedef struct {
	uint32_t *lines;
	size_t count;
	bool made;
} sketch;

/* Those that take the intake may give way for a large text, as large.h says. */
sketch sketch_of_bytes(intake *owner, tree *disk, covim_str bytes);
/* Of what the file's document shows. */
sketch sketch_of_file(intake *owner, tree *disk, workspace_file *file);
/* The share of their lines that both have, from 0 to 1. */
double sketch_similarity(const sketch *a, const sketch *b);
/* The same for bytes and a file. */
double sketch_compare(intake *owner, tree *disk, workspace_file *file, covim_str bytes);

#endif
