#include "tests/released/scene.h"

#include "detect/detect.h"
#include "tests/released/reading.h"

#include <inttypes.h>
#include <stdlib.h>
#include <string.h>

#define READER_SITE 0xffff

void must(covim_status status)
{
	if (status == COVIM_OK)
		return;
	fprintf(stderr, "make_logs: %s\n", covim_strerror(status));
	abort();
}

covim_str str(const char *text)
{
	return (covim_str){text, strlen(text)};
}

static void put_hex(FILE *out, covim_buf bytes)
{
	for (size_t i = 0; i < bytes.size; i++)
		fprintf(out, "%02x", (unsigned char)bytes.data[i]);
	fputc('\n', out);
}

void scene_begin(struct scene *scene, const char *name, size_t site_count, covim_str base)
{
	fprintf(scene->out, "case %s %s\n", scene->policy == COVIM_POLICY_COVIM ? "covim" : "paper",
	        name);
	scene->site_count = site_count;
	scene->now_ms = 100;
	must(covim_doc_new(&scene->reader, scene->policy, READER_SITE));
	for (size_t i = 0; i < site_count; i++) {
		/* Ids that do not rise with the index, and one that needs all 64 bits. */
		covim_site id = i == 3 ? 0xf000000000000001U : (i * 17 + 20) % 29 + 1;
		char author[] = {(char)('A' + i), 0};
		must(covim_doc_new(&scene->sites[i], scene->policy, id));
		must(covim_doc_set_author(scene->sites[i], id, author));
	}
	scene_insert(scene, 0, 0, base);
	for (size_t i = 1; i < site_count; i++)
		scene_pull(scene, i, 0);
}

covim_doc *scene_site(struct scene *scene, size_t site)
{
	covim_doc_set_time(scene->sites[site], scene->now_ms);
	return scene->sites[site];
}

void scene_publish(struct scene *scene, size_t site)
{
	covim_vector published = {0};
	covim_id next = covim_doc_next_id(scene->sites[site]);
	must(covim_doc_vector(scene->reader, &published));
	if (covim_vector_get(&published, next.site) < next.counter) {
		covim_buf batch = {0};
		must(covim_doc_encode(scene->sites[site], &published, &batch));
		must(covim_doc_apply(scene->reader, (covim_str){batch.data, batch.size}));
		char *reading = reading_of(scene->reader);
		fprintf(scene->out, "batch %08" PRIx32 " ", reading_digest(str(reading)));
		put_hex(scene->out, batch);
		free(reading);
		covim_buf_release(&batch);
	}
	covim_vector_release(&published);
	scene->now_ms += 10;
}

void scene_insert(struct scene *scene, size_t site, size_t at, covim_str lines)
{
	covim_lines split;
	must(covim_lines_split(&split, lines));
	must(covim_doc_insert(scene_site(scene, site), at, split.items, split.count));
	covim_lines_release(&split);
	scene_publish(scene, site);
}

void scene_update(struct scene *scene, size_t site, size_t line, covim_str text)
{
	must(covim_doc_update(scene_site(scene, site), line, &text, 1));
	scene_publish(scene, site);
}

void scene_pull(struct scene *scene, size_t site, size_t from_site)
{
	if (site != from_site)
		must(covim_doc_merge(scene->sites[site], scene->sites[from_site], NULL));
}

void scene_end(struct scene *scene)
{
	covim_buf whole = {0};
	must(covim_doc_encode_small(scene->reader, NULL, &whole));
	fputs("whole ", scene->out);
	put_hex(scene->out, whole);
	covim_buf_release(&whole);
	char *reading = reading_of(scene->reader);
	fputs(reading, scene->out);
	free(reading);
	covim_doc_free(scene->reader);
	for (size_t i = 0; i < scene->site_count; i++)
		covim_doc_free(scene->sites[i]);
}
