" What differs between Vim and Neovim. Both files in host/ fill the same dictionary:
"
"   start(argv, On_line, On_exit)  a job; On_exit gets the status and the lines of stderr
"   write(job, text), stop(job)    neither ever blocks
"   wait(job, Done, ms)            delivers lines until Done() or the time is up
"   watch(buffer), unwatch(buffer) changes go to covim#edits#changed
"   flush(buffer)                  delivers the changes that are held back
"   pause(buffer)                  unwatches if watching slows Ex commands; true if it did
"   line_count(buffer)
"   retype(buffer, line, text, offset, growth)        sets a line that grew by so many bytes at
"                                  `offset`, and keeps its highlights and 'modified'
"   highlight(buffer, layer, group, line, from, to)   columns from 1, without `to`
"   label(buffer, layer, group, line, text, gap)      `gap` cells after the line's end
"   clear(buffer, layer, first, last)                 all of it lies within those lines
"   clear_line(buffer, layer, line)
"   popup(lines, marks, at_cursor) marks are [group, line, from, to]
"   close(popup)

function! covim#host#get() abort
  return has('nvim') ? covim#host#nvim#get() : covim#host#vim#get()
endfunction
