/* Operation logs on each side of every number that the release's rules compare with. */
#include "tests/released/scene.h"

#include <stdarg.h>
#include <stdlib.h>
#include <string.h>

#define COUNT(array) (sizeof(array) / sizeof *(array))
#define SCRATCH_TEXTS 16
#define SCRATCH_BYTES 70000

/* These texts last until SCRATCH_TEXTS more have been made. */
static char *scratch(void)
{
	static char texts[SCRATCH_TEXTS][SCRATCH_BYTES];
	static size_t next;
	return texts[next++ % SCRATCH_TEXTS];
}

__attribute__((format(printf, 1, 2))) static const char *text(const char *format, ...)
{
	char *out = scratch();
	va_list arguments;
	va_start(arguments, format);
	vsnprintf(out, SCRATCH_BYTES, format, arguments);
	va_end(arguments);
	return out;
}

static const char *times(const char *piece, size_t count)
{
	char *out = scratch();
	size_t bytes = strlen(piece);
	for (size_t i = 0; i < count; i++)
		memcpy(out + i * bytes, piece, bytes);
	out[count * bytes] = 0;
	return out;
}

/* `pattern` with `byte` for each '?'. */
static covim_str filled(const char *pattern, unsigned char byte)
{
	unsigned char *out = (unsigned char *)scratch();
	size_t size = strlen(pattern);
	for (size_t i = 0; i < size; i++)
		out[i] = pattern[i] == '?' ? byte : (unsigned char)pattern[i];
	return (covim_str){(char *)out, size};
}

static void two_blocks(struct scene *scene, const char *name, covim_str one, covim_str other)
{
	scene_begin(scene, name, 2, str("top\nend"));
	scene_insert(scene, 0, 1, one);
	scene_insert(scene, 1, 1, other);
	scene_end(scene);
}

static void two_updates(struct scene *scene, const char *name, const char *base, const char *one,
                        const char *other)
{
	scene_begin(scene, name, 2, str(base));
	scene_update(scene, 0, 0, str(one));
	scene_update(scene, 1, 0, str(other));
	scene_end(scene);
}

/* Blocks are twins if they share 75% of the shorter one's letters; or 50%, given one title of 8
 * letters or 300 shared letters. */
static void like_blocks(struct scene *scene)
{
	static const size_t shares[][2] = {
		{74, 100}, {75, 100},  {76, 100},  {299, 399}, {49, 100},
		{50, 100}, {51, 100},  {7, 14},    {8, 16},    {9, 18},
		{8, 17},   {299, 598}, {300, 600}, {301, 602}, {300, 601},
	};
	for (size_t i = 0; i < COUNT(shares); i++) {
		size_t shared = shares[i][0];
		size_t all = shares[i][1];
		const char *same = times("s", shared);
		const char *own = times("o", all - shared);
		two_blocks(scene, text("blocks share a title, %zu of %zu letters", shared, all),
		           str(text("%s\n%s", same, own)), str(text("%s\nx\ny", same)));
		two_blocks(scene, text("blocks share their end, %zu of %zu letters", shared, all),
		           str(text("%s\n%s", own, same)), str(text("x\ny\n%s", same)));
	}
	static const char *const blocks[][3] = {
		{"equal blocks without letters", "{\n}", "{\n}"},
		{"a block without letters in a longer one", "{\n}", "{\n}\nx"},
		{"blocks share only marks", "{\na\n}", "{\nb\nc\n}"},
		{"a title after marks", "{\nheadline\nabcdefgh", "{\nheadline\nx\ny"},
		{"blocks differ at both ends", "a\nthe long middle\nb", "c\nthe long middle\nd"},
		{"blocks with lines in two orders", "headline\na\nb\nc", "headline\nb\na\nd\ne"},
	};
	for (size_t i = 0; i < COUNT(blocks); i++)
		two_blocks(scene, blocks[i][0], str(blocks[i][1]), str(blocks[i][2]));
}

/* The bytes at both ends of each class: letters, digits, blanks, and UTF-8's leads and tails. */
static void classes_of_bytes(struct scene *scene)
{
	static const unsigned char bytes[] = {
		0,    8,    '\t', 11,   '\r', 31,   ' ',  '!',  '/',  '0',  '9',
		':',  '@',  'A',  'Z',  '[',  '^',  '_',  '`',  'a',  'z',  '{',
		0x7f, 0x80, 0x81, 0xbf, 0xc0, 0xc1, 0xe1, 0xe2, 0xe3, 0xff,
	};
	static const char *const lines[][3] = {
		{"a?c", "x?c", "a?y"}, {"?w", "w", "?v"},     {"w?", "v?", "w"},
		{"+?c", "-?c", "+?y"}, {"+?+", "-?+", "+?-"}, {"a???c", "x???c", "a??+c"},
		{"?c", "?+c", "?c+"},
	};
	for (size_t i = 0; i < COUNT(bytes); i++) {
		two_blocks(scene, text("byte %02x in blocks", bytes[i]), filled("ab?\nx", bytes[i]),
		           filled("ab?\ny\nz", bytes[i]));
		scene_begin(scene, text("byte %02x in words", bytes[i]), 2, str("end"));
		for (size_t j = 0; j < COUNT(lines); j++)
			scene_insert(scene, 0, j, filled(lines[j][0], bytes[i]));
		scene_pull(scene, 1, 0);
		for (size_t site = 0; site < 2; site++) {
			covim_str changed[COUNT(lines)];
			for (size_t j = 0; j < COUNT(lines); j++)
				changed[j] = filled(lines[j][1 + site], bytes[i]);
			must(covim_doc_update(scene_site(scene, site), 0, changed, COUNT(lines)));
			scene_publish(scene, site);
		}
		scene_end(scene);
	}
}

static void touching_words(struct scene *scene)
{
	static const char *const lines[][3] = {
		{"a b c", "x b c", "a y c"},    {"a b c", "x b c", "y b c"},
		{"a+b", "x+b", "a-b"},          {"a b", "a x b", "a y b"},
		{"a b", "a x b", "a y"},        {"a b", "x b", "x y"},
		{"  a b", "\ta b", "  x b"},    {"a b", "  a b", "x b"},
		{" a", "\ta", " +a"},           {"+ a", "+\ta", "+ x"},
		{"a b  ", "a b", "a x  "},      {"a b  ", "a b\t", "a x  "},
		{"a  ", "a", "a+  "},           {"a +", "a+", "x +"},
		{"a b c", "b a c", "a b x"},    {"a,b;c", "b,a;c", "x,b;c"},
		{"a,b;c", "b,a;c", "a,x;c"},    {"a a a", "a a", "x a a"},
		{"a a a", "a a", "a a x"},      {"a b", "", "a x"},
		{"日本語", "月本語", "日本人"}, {"été", "ôté", "étè"},
	};
	for (size_t i = 0; i < COUNT(lines); i++) {
		two_updates(scene, text("words %zu", i), lines[i][0], lines[i][1], lines[i][2]);
		two_updates(scene, text("words %zu, the other way", i), lines[i][0], lines[i][2],
		            lines[i][1]);
	}
}

/* Two lists are aligned in a table of at most 2^20 cells. 17 * 61681 is one more. */
static void large_tables(struct scene *scene)
{
	static const size_t sizes[][2] = {{1024, 1024}, {1025, 1024}, {17, 61680}, {17, 61681}};
	for (size_t i = 0; i < COUNT(sizes); i++) {
		const char *rows = times(".", sizes[i][0] - 5);
		const char *columns = times(".", sizes[i][1] - 5);
		two_updates(scene, text("%zu words become %zu", sizes[i][0], sizes[i][1]),
		            text("(-m-%s)", rows), text("[-m-%s]", columns), text("(-n-%s)", rows));
	}
	for (size_t longer = 1024; longer <= 1025; longer++)
		two_blocks(scene, text("blocks of 1024 and %zu lines after a title", longer),
		           str(text("t\n(\n%s)", times("s\n", 1022))),
		           str(text("t\n[\n%s]", times("s\n", longer - 2))));
}

/* Words are combined if the base, each version and each fork between them has up to 65,536 bytes.
 */
static void long_lines(struct scene *scene)
{
	for (size_t bytes = 65535; bytes <= 65537; bytes++) {
		const char *word = times("w", bytes - 4);
		two_updates(scene, text("a base of %zu bytes", bytes), text("a b %s", word),
		            "x b c", "a b c");
		two_updates(scene, text("a version of %zu bytes", bytes), "a b c", "x b c",
		            text("a b %s", word));
		scene_begin(scene, text("twins of %zu bytes", bytes), 2, str("end"));
		for (size_t site = 0; site < 2; site++) {
			scene_insert(scene, site, 0, str(text("a b %s", word)));
			scene_update(scene, site, 0, str(site ? "x b c" : "a y c"));
		}
		scene_end(scene);
		scene_begin(scene, text("a fork of %zu bytes", bytes), 3, str("a b c"));
		scene_update(scene, 0, 0, str(text("a b %s", word)));
		scene_pull(scene, 1, 0);
		scene_update(scene, 0, 0, str("x b d"));
		scene_update(scene, 1, 0, str("a y d"));
		scene_update(scene, 2, 0, str("x b c"));
		scene_end(scene);
	}
}

static covim_str with_word(const char *line, size_t word, char letter)
{
	char *out = scratch();
	memcpy(out, line, strlen(line) + 1);
	out[2 * word] = letter;
	return str(out);
}

/* Up to 8 versions of a line are combined, searched for repeats, and traced to their base. */
static void many_versions(struct scene *scene)
{
	const char *base = "a b c d e f g h i j k l";
	const char *fork = "a b c d e f g h i j k Z";
	for (size_t count = 7; count <= 10; count++) {
		scene_begin(scene, text("%zu sites change a word each", count), count, str(base));
		for (size_t site = 0; site < count; site++)
			scene_update(scene, site, 0, with_word(base, site, 'X'));
		scene_end(scene);

		scene_begin(scene, text("one of %zu sites repeats another's past", count), count,
		            str(base));
		scene_update(scene, 0, 0, with_word(base, 1, 'Y'));
		for (size_t site = 0; site < count; site++)
			scene_update(scene, site, 0,
			             with_word(base, site ? site : 1, site == 1 ? 'Y' : 'X'));
		scene_end(scene);

		scene_begin(scene, text("all but the oldest of %zu sites share a fork", count),
		            count, str(base));
		scene_update(scene, 0, 0, str("unlike the rest"));
		scene_update(scene, 1, 0, str(fork));
		for (size_t site = 2; site < count; site++)
			scene_pull(scene, site, 1);
		for (size_t site = 1; site < count; site++)
			scene_update(scene, site, 0, with_word(fork, 0, (char)('0' + site)));
		scene_end(scene);

		scene_begin(scene, text("%zu sites make one change and type in it", count), count,
		            str(base));
		for (size_t site = 0; site < count; site++) {
			covim_pos at = {0, 2 * site + 1};
			scene_update(scene, site, 0, str(fork));
			must(covim_doc_splice(scene_site(scene, site), at, at, str("!")));
			scene_publish(scene, site);
		}
		scene_end(scene);
	}
}

/* A version that a choice has set aside ranks below one that lives only because of typing. */
static void ranks(struct scene *scene)
{
	for (int64_t lead_ms = -50; lead_ms <= 50; lead_ms += 100) {
		scene_begin(scene, text("set aside against typed in, %d ms ahead", (int)lead_ms), 3,
		            str("base"));
		scene_update(scene, 0, 0, str("first"));
		scene->now_ms += lead_ms;
		scene_update(scene, 1, 0, str("second"));
		scene_pull(scene, 2, 0);
		scene_pull(scene, 0, 1);
		must(covim_doc_splice_chars(scene_site(scene, 2), 0, 0, str("typed ")));
		scene_publish(scene, 2);
		for (size_t round = 0; round < 2; round++) {
			covim_report report;
			must(covim_doc_report(scene->sites[0], &report));
			must(covim_doc_resolve(scene_site(scene, 0), report.entries[0].id,
			                       COVIM_SHOW, 1));
			covim_report_release(&report);
			scene_publish(scene, 0);
		}
		scene_end(scene);
	}
}

/* An entry has a base only if its line has two versions. */
static void lost_clones(struct scene *scene)
{
	scene_begin(scene, "each site removes another clone", 2, str("a\nb\nc"));
	for (size_t site = 0; site < 2; site++) {
		must(covim_doc_move(scene_site(scene, site), 0, 1, 2 + site));
		scene_publish(scene, site);
	}
	scene_pull(scene, 0, 1);
	scene_pull(scene, 1, 0);
	for (size_t site = 0; site < 2; site++) {
		must(covim_doc_delete(scene_site(scene, site), 1 + 2 * site, 1));
		scene_publish(scene, site);
	}
	scene_end(scene);
}

/* The log quotes 80 bytes of a change, and typing within 10 seconds is one change. */
static void log_entries(struct scene *scene)
{
	scene_begin(scene, "samples of 78 to 81 bytes, and characters across the end", 1,
	            str("end"));
	for (size_t bytes = 78; bytes <= 81; bytes++) {
		scene_insert(scene, 0, 0, str(times("s", bytes)));
		scene_insert(scene, 0, 0, str(text("\n\n%s日本", times("s", bytes))));
	}
	scene_end(scene);
	for (int64_t pause_ms = 9999; pause_ms <= 10000; pause_ms++) {
		scene_begin(scene, text("a pause of %d ms in typing", (int)pause_ms), 1,
		            str("end"));
		for (size_t i = 0; i < 2; i++) {
			must(covim_doc_splice_chars(scene_site(scene, 0), i, 0, str("k")));
			scene->now_ms += pause_ms;
		}
		scene_publish(scene, 0);
		scene_end(scene);
	}
	scene_begin(scene, "the last time, the last value and the longest name", 2, str("a"));
	scene->now_ms = (int64_t)1 << 53;
	must(covim_doc_set_author(scene->sites[1], covim_doc_next_id(scene->sites[1]).site,
	                          times("n", 1023)));
	for (size_t site = 0; site < 2; site++) {
		must(covim_doc_set_value(scene_site(scene, site), 15, UINT32_MAX - (uint32_t)site));
		scene_update(scene, site, 0, str(text("version %zu", site)));
	}
	scene_end(scene);
}

/* Sizes at which the release changes its method, which must not change what shows. */
static void shortcuts(struct scene *scene)
{
	scene_begin(scene, "a crowd inserts and types at one place", SCENE_SITES, str("top\nend"));
	for (size_t site = 0; site < SCENE_SITES; site++) {
		scene->now_ms = 200 + (int64_t)(site * 7 % 10);
		must(covim_doc_splice_chars(scene_site(scene, site), 1, 0,
		                            str(text("%zu,", site))));
		scene_insert(scene, site, 1, str(text("line %zu", site)));
	}
	scene_end(scene);
	scene_begin(scene, "typing across a long line's runs", 2, str(times("0123456é", 300)));
	for (size_t at = 905; at < 915; at++) {
		must(covim_doc_splice_chars(scene_site(scene, at % 2), at, at % 3, str("k")));
		scene_publish(scene, at % 2);
	}
	scene_end(scene);
}

void write_thresholds(struct scene *scene)
{
	like_blocks(scene);
	classes_of_bytes(scene);
	touching_words(scene);
	large_tables(scene);
	long_lines(scene);
	many_versions(scene);
	ranks(scene);
	lost_clones(scene);
	log_entries(scene);
	shortcuts(scene);
}
