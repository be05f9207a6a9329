/* Lines that the merge has put in another block than their author did. Sibling blocks often end in
 * the same line, and a diff may keep either copy:
 *
 *   base            one side          the other        merged
 *   def auth():     def auth():       def auth():      def auth():
 *     trace()         trace()           return True      return False
 *     return True     return True
 *   def mail():     def mail():
 *     return True     return False
 *
 * A line's block is named by its *head*: the nearest line above that is indented less. */
#include "detect/doubt/doubt.h"

/* A head is looked for no further up, and looked up no further away. */
#define MOST_LINES_ABOVE 200
#define MOST_LINES_AWAY 1000

static size_t indent_of(covim_str line)
{
	return (size_t)(detect_trim(line).data - line.data);
}

/* Not a brace by itself, a comment or a directive. */
static bool is_code_line(covim_str line)
{
	return detect_weight(line) && !strchr("#/*", *detect_trim(line).data);
}

/* Empty if there is none. */
static covim_str look_for_head(covim_lines text, size_t line, size_t indent)
{
	for (size_t above = line; indent && above && line - above < MOST_LINES_ABOVE;) {
		covim_str next = text.items[--above];
		if (next.size && indent_of(next) < indent && is_code_line(next))
			return next;
	}
	return (covim_str){"", 0};
}

static covim_str head_of(head_finder *self, size_t line)
{
	size_t indent = indent_of(self->text.items[line]);
	if (!indent || indent != self->indent || line + 1 < self->next_line ||
	    line > self->next_line)
		self->head = look_for_head(self->text, line, indent);
	self->indent = indent;
	self->next_line = line + 1;
	return self->head;
}

static size_t count_near(covim_lines text, size_t line, covim_str wanted)
{
	size_t count = 0;
	size_t end = min_size(text.count, line + MOST_LINES_AWAY);
	for (size_t at = line - min_size(line, MOST_LINES_AWAY); at < end; at++)
		count += same_str(text.items[at], wanted);
	return count;
}

bool is_in_another_block(head_finder *own_heads, size_t own_line, head_finder *merged_heads,
                         size_t line)
{
	covim_lines own = own_heads->text;
	covim_lines merged = merged_heads->text;
	if (!is_code_line(merged.items[line]) || !same_str(own.items[own_line], merged.items[line]))
		return false;
	covim_str before = head_of(own_heads, own_line);
	covim_str after = head_of(merged_heads, line);
	if (!before.size || !after.size || same_str(before, after))
		return false;
	/* If the one head has gone and the other is new, the other side has rewritten it. One that
	 * stands twice, such as `else:`, says nothing of that. */
	return count_near(merged, line, after) == 1 &&
	       (count_near(own, own_line, after) == 1 ||
	        (count_near(own, own_line, before) == 1 && count_near(merged, line, before) == 1));
}

bool is_torn_off(const covim_lines *texts, const uint32_t *lines, covim_lines merged, size_t line)
{
	covim_str next[COVIM_SIDES];
	for (covim_side side = COVIM_OURS; side < COVIM_SIDES; side++) {
		if (lines[side] == NO_LINE || lines[side] + 1 == texts[side].count ||
		    !same_str(texts[side].items[lines[side]], merged.items[line]))
			return false;
		next[side] = texts[side].items[lines[side] + 1];
	}
	return detect_weight(merged.items[line]) && detect_trim(next[COVIM_OURS]).size &&
	       same_str(next[COVIM_OURS], next[COVIM_THEIRS]) &&
	       (line + 1 == merged.count || !same_str(next[COVIM_OURS], merged.items[line + 1]));
}
