/* Prints the cases of one fixture of operation logs. make_fixtures.py builds it with the release.
 */
#include "tests/released/scene.h"

#include <string.h>

#define RANDOM_CASES 300

int main(int argc, char **argv)
{
	struct scene scene = {.out = stdout};
	if (argc == 2 && !strcmp(argv[1], "thresholds")) {
		write_thresholds(&scene);
		scene.policy = COVIM_POLICY_PAPER;
		write_thresholds(&scene);
	} else if (argc == 2 && !strcmp(argv[1], "random")) {
		for (uint64_t seed = 1; seed <= RANDOM_CASES; seed++) {
			scene.policy = seed % 5 ? COVIM_POLICY_COVIM : COVIM_POLICY_PAPER;
			write_random(&scene, seed);
		}
	} else {
		fputs("usage: make_logs thresholds|random\n", stderr);
		return 2;
	}
	return fclose(stdout) != 0;
}
