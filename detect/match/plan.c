/* From a matching to steps, and from steps to a document.
 *
 * Steps come as deletes, updates, moves, inserts. So the document never grows past both texts,
 * and a moved block that also lost or gained lines can be one move. */
#include "detect/match/matching.h"

typedef struct {
	const matching *match;
	covim_policy policy;
	covim_buf steps;
	detect_pool pool;
} planner;

static covim_status plan_deletes_and_updates(planner *self, covim_step_kind kind)
{
	const matching *match = self->match;
	size_t deleted = 0;
	for (size_t line = 0; line < match->before.count;) {
		uint32_t partner = match->new_of[line];
		covim_step step = {.kind = kind, .at = line - deleted, .old_line = line};
		if (partner == NO_LINE) {
			for (; line < match->before.count && match->new_of[line] == NO_LINE; line++)
				step.count++;
			deleted += step.count;
			if (kind == COVIM_STEP_DELETE)
				TRY(LIST_PUSH(self->steps, step));
		} else if (kind == COVIM_STEP_UPDATE && was_updated(match, line)) {
			step.new_line = partner;
			for (; line < match->before.count &&
			       match->new_of[line] == partner + step.count &&
			       was_updated(match, line);
			     line++)
				step.count++;
			TRY(LIST_PUSH(self->steps, step));
		} else {
			line++;
		}
	}
	return COVIM_OK;
}

/* Every place that a paired line has or gets, in the order of the document: in each gap the
 * places that lines leave, then those that they come to. A Fenwick tree counts the filled ones. */
typedef struct {
	uint32_t *of_old; /* for each old line that moves */
	uint32_t *of_new;
	uint32_t *tree;
	size_t count;
} places;

static void add_lines(places *all, size_t place, uint32_t lines)
{
	for (place++; place <= all->count; place += place & (0 - place))
		all->tree[place - 1] += lines;
}

static size_t lines_before(const places *all, size_t place)
{
	size_t lines = 0;
	for (; place; place -= place & (0 - place))
		lines += all->tree[place - 1];
	return lines;
}

static covim_status list_places(planner *self, places *all, size_t moved_lines)
{
	const matching *match = self->match;
	all->count = 4 * moved_lines + 1;
	all->of_old = detect_alloc_lines(&self->pool, match->before.count);
	all->of_new = detect_alloc_lines(&self->pool, match->after.count);
	all->tree = detect_alloc(&self->pool, all->count, sizeof(*all->tree));
	if (!all->of_old || !all->of_new || !all->tree)
		return COVIM_ENOMEM;
	/* Lines that stay share the even places; each move's two ends take odd ones. */
	uint32_t place = 0;
	size_t end = 0;
	for (covim_hunk gap = {0}; detect_next_gap(match, &gap);) {
		add_lines(all, place, (uint32_t)(gap.old_line - end));
		end = gap.old_line + gap.old_count;
		for (size_t line = gap.old_line; line < end; line++) {
			if (match->moved[line]) {
				all->of_old[line] = place + 1;
				add_lines(all, place + 1, 1);
				place += 2;
			}
		}
		for (size_t line = gap.new_line; line < gap.new_line + gap.new_count; line++) {
			if (match->old_of[line] != NO_LINE) {
				all->of_new[line] = place + 1;
				place += 2;
			}
		}
	}
	return COVIM_OK;
}

/* The new line that travels in one block with `new_line`, right after it; or NO_LINE. */
static uint32_t next_in_block(const planner *self, size_t new_line)
{
	const matching *match = self->match;
	size_t old_line = (size_t)match->old_of[new_line] + 1;
	new_line++;
	if (self->policy == COVIM_POLICY_COVIM) {
		while (old_line < match->before.count && match->new_of[old_line] == NO_LINE)
			old_line++;
		while (new_line < match->after.count && match->old_of[new_line] == NO_LINE)
			new_line++;
	}
	bool follows = old_line < match->before.count && match->moved[old_line] &&
	               match->new_of[old_line] == new_line;
	return follows ? (uint32_t)new_line : NO_LINE;
}

static covim_status plan_moves(planner *self)
{
	const matching *match = self->match;
	size_t moved_lines = 0;
	for (size_t line = 0; line < match->before.count; line++)
		moved_lines += match->moved[line];
	if (moved_lines == 0)
		return COVIM_OK;
	places all;
	TRY(list_places(self, &all, moved_lines));
	for (uint32_t line = 0; line < match->after.count; line++) {
		if (all.of_new[line] == NO_LINE)
			continue;
		covim_step step = {.kind = COVIM_STEP_MOVE,
		                   .at = lines_before(&all, all.of_old[match->old_of[line]]),
		                   .to = lines_before(&all, all.of_new[line]),
		                   .old_line = match->old_of[line],
		                   .new_line = line};
		for (uint32_t next = line; next != NO_LINE; next = next_in_block(self, line)) {
			line = next;
			add_lines(&all, all.of_old[match->old_of[line]], (uint32_t)-1);
			add_lines(&all, all.of_new[line], 1);
			step.count++;
		}
		if (step.to != step.at && step.to != step.at + step.count)
			TRY(LIST_PUSH(self->steps, step));
	}
	return COVIM_OK;
}

static covim_status plan_inserts(planner *self)
{
	const matching *match = self->match;
	for (size_t line = 0; line < match->after.count; line++) {
		covim_step step = {.kind = COVIM_STEP_INSERT, .at = line, .new_line = line};
		for (; line < match->after.count && match->old_of[line] == NO_LINE; line++)
			step.count++;
		if (step.count)
			TRY(LIST_PUSH(self->steps, step));
	}
	return COVIM_OK;
}

static covim_status plan_steps(planner *self)
{
	TRY(plan_deletes_and_updates(self, COVIM_STEP_DELETE));
	TRY(plan_deletes_and_updates(self, COVIM_STEP_UPDATE));
	TRY(plan_moves(self));
	return plan_inserts(self);
}

covim_status detect_plan(covim_plan *out, const matching *match, covim_policy policy)
{
	planner self = {.match = match, .policy = policy};
	covim_status status = plan_steps(&self);
	detect_pool_release(&self.pool);
	if (status != COVIM_OK)
		covim_buf_release(&self.steps);
	*out = (covim_plan){.steps = LIST_ITEMS(self.steps, covim_step),
	                    .count = LIST_COUNT(self.steps, covim_step)};
	for (size_t step = 0; step < out->count; step++) {
		out->blocks[out->steps[step].kind]++;
		out->lines[out->steps[step].kind] += out->steps[step].count;
	}
	return status;
}

void covim_plan_release(covim_plan *plan)
{
	free(plan->steps);
	*plan = (covim_plan){0};
}
