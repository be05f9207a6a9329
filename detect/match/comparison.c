/* The detector: two texts to a matching, by the paper's method or by covim's rules. */
#include "detect/match/matching.h"

/* Equal lines kept on each side of the changes, so that a block's ends have room to slide. */
#define MARGIN_LINES 16

/* The lines as one policy compares them. */
typedef struct {
	detect_meter meter; /* made on first use */
	detect_ids ids;
	size_t plans;
} view;

/* The paper's matching before moves, for one Tu. */
typedef struct aligned {
	double threshold;
	matching match;
	struct aligned *next;
} aligned;

struct covim_comparison {
	detect_pool pool;
	size_t skipped; /* equal lines before `before` and `after` */
	covim_lines before;
	covim_lines after;
	view exact;
	view trimmed; /* without white space at the ends */
	covim_buf hunks[DIFF_METHODS];
	bool has_hunks[DIFF_METHODS];
	aligned *alignments;
};

covim_detect_options covim_detect_defaults(covim_policy policy)
{
	return (covim_detect_options){.policy = policy,
	                              .update_threshold = 0.9,
	                              .move_threshold = 0.2,
	                              .updates = true,
	                              .moves = true};
}

covim_status detect_comparison_new(covim_comparison **out, covim_lines before, covim_lines after)
{
	*out = NULL;
	detect_pool pool = {0};
	covim_comparison *self = detect_alloc(&pool, 1, sizeof(*self));
	if (!self)
		return COVIM_ENOMEM;
	*self = (covim_comparison){.pool = pool, .before = before, .after = after};
	covim_status status = detect_number(&self->pool, before, after, &self->exact.ids);
	if (status == COVIM_OK)
		*out = self;
	else
		covim_comparison_free(self);
	return status;
}

covim_status covim_comparison_new(covim_comparison **out, covim_lines before, covim_lines after)
{
	size_t start;
	size_t end;
	detect_common_ends(before, after, &start, &end);
	start -= min_size(start, MARGIN_LINES);
	end -= min_size(end, MARGIN_LINES);
	TRY(detect_comparison_new(out, lines_slice(before, start, before.count - start - end),
	                          lines_slice(after, start, after.count - start - end)));
	(*out)->skipped = start;
	return COVIM_OK;
}

void covim_comparison_free(covim_comparison *comparison)
{
	if (!comparison)
		return;
	for (detect_method method = 0; method < DIFF_METHODS; method++)
		covim_buf_release(&comparison->hunks[method]);
	detect_pool pool = comparison->pool;
	detect_pool_release(&pool);
}

static covim_status make_trimmed_view(covim_comparison *self)
{
	if (self->trimmed.meter.facts)
		return COVIM_OK;
	size_t old_count = self->before.count;
	size_t total = old_count + self->after.count;
	covim_lines all = {detect_alloc(&self->pool, total, sizeof(covim_str)), total};
	if (!all.items)
		return COVIM_ENOMEM;
	for (size_t line = 0; line < total; line++)
		all.items[line] =
			detect_trim(line < old_count ? self->before.items[line]
		                                     : self->after.items[line - old_count]);
	covim_lines before = lines_slice(all, 0, old_count);
	covim_lines after = lines_slice(all, old_count, self->after.count);
	TRY(detect_number(&self->pool, before, after, &self->trimmed.ids));
	return detect_meter_init(&self->trimmed.meter, &self->pool, before, after);
}

covim_status detect_hunks(covim_comparison *comparison, detect_method method,
                          const covim_buf **hunks)
{
	method = detect_method_for(&comparison->exact.ids, method);
	*hunks = &comparison->hunks[method];
	if (comparison->has_hunks[method])
		return COVIM_OK;
	detect_truncate(&comparison->hunks[method], 0);
	TRY(detect_diff(&comparison->exact.ids, method, &comparison->hunks[method]));
	comparison->has_hunks[method] = true;
	return COVIM_OK;
}

covim_status detect_hunks_move_a_line(covim_comparison *comparison, const covim_buf *hunks,
                                      bool *moves)
{
	const detect_ids *ids = &comparison->exact.ids;
	bool *is_removed = detect_alloc(&comparison->pool, ids->distinct, sizeof(*is_removed));
	if (!is_removed)
		return COVIM_ENOMEM;
	const covim_hunk *all = LIST_ITEMS(*hunks, covim_hunk);
	for (size_t index = 0; index < LIST_COUNT(*hunks, covim_hunk); index++)
		for (size_t line = 0; line < all[index].old_count; line++)
			is_removed[ids->old_ids[all[index].old_line + line]] = true;
	*moves = false;
	for (size_t index = 0; index < LIST_COUNT(*hunks, covim_hunk); index++)
		for (size_t line = all[index].new_line;
		     line < all[index].new_line + all[index].new_count; line++)
			*moves = *moves || (is_removed[ids->new_ids[line]] &&
			                    detect_weight(comparison->after.items[line]));
	return COVIM_OK;
}

/* Keeping distances pays only in a sweep, which shows by its many plans. */
static covim_status count_plan(covim_comparison *self, view *used, const covim_buf *hunks)
{
	if (++used->plans < 4 || used->meter.memo)
		return COVIM_OK;
	size_t deleted = 0;
	size_t inserted = 0;
	for (size_t index = 0; index < LIST_COUNT(*hunks, covim_hunk); index++) {
		deleted += LIST_ITEMS(*hunks, covim_hunk)[index].old_count;
		inserted += LIST_ITEMS(*hunks, covim_hunk)[index].new_count;
	}
	return detect_meter_remember(&used->meter, &self->pool,
	                             min_size(deleted, 1 << 15) * min_size(inserted, 1 << 15));
}

static covim_status find_alignment(covim_comparison *self, double threshold, const matching **out)
{
	aligned *found = self->alignments;
	while (found && found->threshold != threshold)
		found = found->next;
	if (!found) {
		const covim_buf *hunks;
		TRY(detect_hunks(self, DIFF_MYERS, &hunks));
		found = detect_alloc(&self->pool, 1, sizeof(*found));
		if (!found)
			return COVIM_ENOMEM;
		TRY(detect_matching_init(&found->match, &self->pool, self->before, self->after));
		detect_pair_outside(&found->match, hunks);
		if (threshold > 0)
			TRY(detect_align_gaps(&found->match, &self->exact.meter, threshold));
		found->threshold = threshold;
		found->next = self->alignments;
		self->alignments = found;
	}
	*out = &found->match;
	return COVIM_OK;
}

static covim_status match_as_paper(covim_comparison *self, const move_search *search,
                                   const covim_detect_options *options)
{
	const matching *updates;
	TRY(find_alignment(self, options->updates ? options->update_threshold : 0, &updates));
	matching *match = search->match;
	memcpy(match->new_of, updates->new_of, self->before.count * sizeof(*match->new_of));
	memcpy(match->old_of, updates->old_of, self->after.count * sizeof(*match->old_of));
	return options->moves ? detect_moves_by_alignment(search) : COVIM_OK;
}

/* Fills a matching of the comparison's lines, in which all are free. */
static covim_status compare(covim_comparison *self, covim_detect_options options, move_rule rule,
                            matching *match)
{
	options.updates = options.updates && options.update_threshold > 0;
	options.moves = options.moves && options.move_threshold > 0;
	bool as_paper = options.policy == COVIM_POLICY_PAPER;
	view *used = as_paper || !options.updates ? &self->exact : &self->trimmed;
	if (used == &self->trimmed)
		TRY(make_trimmed_view(self));
	else if (!used->meter.facts)
		TRY(detect_meter_init(&used->meter, &self->pool, self->before, self->after));
	const covim_buf *hunks;
	TRY(detect_hunks(self, as_paper ? DIFF_MYERS : DIFF_ANCHORED, &hunks));
	TRY(count_plan(self, used, hunks));
	move_search search = {match, &used->meter, &used->ids, options.move_threshold, rule};
	if (as_paper)
		return match_as_paper(self, &search, &options);
	detect_pair_outside(match, hunks);
	return detect_match_by_rules(&search, &options);
}

covim_status covim_comparison_plan(covim_comparison *comparison,
                                   const covim_detect_options *options, covim_plan *out)
{
	*out = (covim_plan){0};
	move_rule rule =
		options->policy == COVIM_POLICY_PAPER ? MOVES_OF_TWO_LINES : MOVES_THAT_STAND_OUT;
	detect_pool pool = {0};
	matching match;
	covim_status status =
		detect_matching_init(&match, &pool, comparison->before, comparison->after);
	if (status == COVIM_OK)
		status = compare(comparison, *options, rule, &match);
	if (status == COVIM_OK && !options->updates)
		for (size_t line = 0; line < match.before.count; line++)
			if (was_updated(&match, line))
				free_line(&match, line);
	if (status == COVIM_OK)
		status = detect_plan(out, &match, options->policy);
	for (size_t index = 0; index < out->count; index++) {
		covim_step *step = &out->steps[index];
		step->at += comparison->skipped;
		step->to += step->kind == COVIM_STEP_MOVE ? comparison->skipped : 0;
		step->old_line += step->kind != COVIM_STEP_INSERT ? comparison->skipped : 0;
		step->new_line += step->kind != COVIM_STEP_DELETE ? comparison->skipped : 0;
	}
	detect_pool_release(&pool);
	return status;
}

covim_status covim_plan_detect(covim_plan *out, covim_lines before, covim_lines after,
                               const covim_detect_options *options)
{
	*out = (covim_plan){0};
	covim_comparison *comparison;
	TRY(covim_comparison_new(&comparison, before, after));
	covim_status status = covim_comparison_plan(comparison, options, out);
	covim_comparison_free(comparison);
	return status;
}

covim_status detect_match(covim_comparison *comparison, move_rule rule, matching *match)
{
	TRY(detect_matching_init(match, &comparison->pool, comparison->before, comparison->after));
	return compare(comparison, covim_detect_defaults(COVIM_POLICY_COVIM), rule, match);
}
