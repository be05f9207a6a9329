#include "evaluator/base/progress.h"

#include "evaluator/base/support.h"

#include <pthread.h>
#include <stdatomic.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#define BAR_COLUMNS 30
#define ERASE_LINE "\r\033[K"

static pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER;
static atomic_bool visible;
static struct {
	const char *label;
	size_t done;
	size_t total;
	size_t percent;
} bar;

static void draw(void)
{
	char cells[BAR_COLUMNS + 1] = {0};
	memset(cells, '-', BAR_COLUMNS);
	memset(cells, '#', bar.percent * BAR_COLUMNS / 100);
	fprintf(stderr, ERASE_LINE "[%s] %3zu%% %s", cells, bar.percent, bar.label);
}

void progress_start(const char *label, size_t total)
{
	const char *terminal = getenv("TERM");
	bar.label = label;
	bar.done = 0;
	bar.total = total;
	bar.percent = 0;
	visible = total > 0 && isatty(STDERR_FILENO) && !(terminal && !strcmp(terminal, "dumb"));
	if (visible)
		draw();
}

void progress_advance(size_t amount)
{
	if (!visible)
		return;
	pthread_mutex_lock(&lock);
	bar.done += amount;
	size_t percent = bar.done < bar.total ? bar.done * 100 / bar.total : 100;
	if (percent != bar.percent) {
		bar.percent = percent;
		draw();
	}
	pthread_mutex_unlock(&lock);
}

void progress_erase(void)
{
	if (visible) {
		ssize_t written = write(STDERR_FILENO, ERASE_LINE, sizeof ERASE_LINE - 1);
		(void)written;
		visible = false;
	}
}
