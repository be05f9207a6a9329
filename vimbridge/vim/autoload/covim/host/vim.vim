" Vim's side of covim#host#get().

let s:cpo = &cpoptions
set cpoptions&vim

let s:host = {}
let s:listeners = {}
let s:layer_types = {}
" By buffer and property type, what each label was added with. prop_list() does not tell.
let s:labels = {}
" Going through more changes than this takes longer than comparing the whole buffer.
let s:most_changes = 1000
" Of a line that is highlighted character by character.
let s:most_characters = 200

function! covim#host#vim#get() abort
  return s:host
endfunction

function! s:host.start(argv, On_line, On_exit) abort
  let l:job = {'errors': [], 'on_line': a:On_line, 'on_exit': a:On_exit, 'ended': 0}
  let l:job.handle = job_start(a:argv, {
        \ 'mode': 'nl', 'noblock': 1, 'drop': 'never', 'stoponexit': '',
        \ 'out_cb': {_, line -> a:On_line(line)},
        \ 'err_cb': {_, line -> add(l:job.errors, line)},
        \ 'exit_cb': {_, status -> s:end(l:job, status)}})
  if job_status(l:job.handle) ==# 'fail'
    call s:end(l:job, 127)
  endif
  return l:job
endfunction

function! s:read_rest(job, part) abort
  let l:lines = []
  while index(['open', 'buffered'], ch_status(a:job.handle, {'part': a:part})) >= 0
    let l:line = ch_read(a:job.handle, {'part': a:part, 'timeout': 10})
    if l:line ==# ''
      break
    endif
    call add(l:lines, l:line)
  endwhile
  return l:lines
endfunction

function! s:end(job, status) abort
  if a:job.ended
    return
  endif
  let a:job.ended = 1
  for l:line in s:read_rest(a:job, 'out')
    call a:job.on_line(l:line)
  endfor
  call a:job.on_exit(a:status, a:job.errors + s:read_rest(a:job, 'err'))
endfunction

function! s:host.write(job, text) abort
  try
    call ch_sendraw(a:job.handle, a:text)
  catch /:E\%(630\|631\|906\):/
    " The job has ended, and On_exit is on its way.
  endtry
endfunction

function! s:host.stop(job) abort
  call job_stop(a:job.handle)
endfunction

function! s:host.wait(job, Done, ms) abort
  let l:start = reltime()
  while !a:Done() && !a:job.ended && reltimefloat(reltime(l:start)) * 1000 < a:ms
    let l:line = ''
    if index(['open', 'buffered'], ch_status(a:job.handle, {'part': 'out'})) >= 0
      let l:line = ch_read(a:job.handle, {'timeout': 10})
    endif
    if l:line !=# ''
      call a:job.on_line(l:line)
    elseif job_status(a:job.handle) !=# 'run'
      call s:end(a:job, job_info(a:job.handle).exitval)
    else
      " Vim sends the rest of a long message only when it writes again.
      call self.write(a:job, '')
    endif
  endwhile
endfunction

" The summary in the other arguments is wrong after :global.
function! s:changed(buffer, first, end, added, changes) abort
  if len(a:changes) > s:most_changes
    call covim#edits#changed(a:buffer, 1, v:maxcol, 0)
    return
  endif
  for l:change in a:changes
    call covim#edits#changed(a:buffer, l:change.lnum, l:change.end, l:change.added)
  endfor
endfunction

function! s:host.watch(buffer) abort
  if !has_key(s:listeners, a:buffer)
    let s:listeners[a:buffer] = listener_add(function('s:changed'), a:buffer)
  endif
endfunction

function! s:host.unwatch(buffer) abort
  if has_key(s:listeners, a:buffer)
    if bufloaded(a:buffer)
      call listener_flush(a:buffer)
    endif
    call listener_remove(remove(s:listeners, a:buffer))
  endif
endfunction

function! s:host.flush(buffer) abort
  call listener_flush(a:buffer)
endfunction

function! s:host.pause(buffer) abort
  call self.unwatch(a:buffer)
  return 1
endfunction

function! s:host.line_count(buffer) abort
  return a:buffer == bufnr('') ? line('$') : getbufinfo(a:buffer)[0].linecount
endfunction

function! s:type(layer, group) abort
  let l:type = 'covim_' . a:layer . '_' . a:group
  if empty(prop_type_get(l:type))
    let l:priority = get({'marks': 5, 'recent': 10}, a:layer, a:group =~# 'Cursor' ? 30 : 20)
    call prop_type_add(l:type, {'highlight': a:group, 'combine': 1, 'priority': l:priority,
          \ 'override': a:group =~# 'Cursor'})
    let s:layer_types[a:layer] = get(s:layer_types, a:layer, []) + [l:type]
  endif
  return l:type
endfunction

" With 'a' in 'formatoptions', one key may split a line and join it again. If that cuts a text
" property in two, Vim raises E685 or crashes. So there each character gets its own.
function! s:host.highlight(buffer, layer, group, line, from, to) abort
  let l:property = {'bufnr': a:buffer, 'type': s:type(a:layer, a:group)}
  if getbufvar(a:buffer, '&formatoptions') !~# 'a' || a:layer ==# 'popup'
    call prop_add(a:line, a:from, extend(l:property, {'end_col': a:to}))
    return
  endif
  let l:text = strpart(getbufline(a:buffer, a:line)[0], a:from - 1, a:to - a:from)
  let l:column = a:from
  for l:character in split(strcharpart(l:text, 0, s:most_characters), '\zs')
    call prop_add(a:line, l:column, extend(l:property, {'length': strlen(l:character)}))
    let l:column += strlen(l:character)
  endfor
endfunction

function! s:host.label(buffer, layer, group, line, text, gap) abort
  if has('patch-9.0.0247')
    let l:label = {'bufnr': a:buffer, 'type': s:type(a:layer, a:group),
          \ 'text': a:text, 'text_align': 'after', 'text_padding_left': a:gap}
    let l:id = prop_add(a:line, 0, l:label)
    let l:key = a:buffer . l:label.type
    let s:labels[l:key] = extend(get(s:labels, l:key, {}), {l:id: l:label})
  endif
endfunction

function! s:host.clear(buffer, layer, first, last) abort
  for l:type in get(s:layer_types, a:layer, [])
    call prop_remove({'bufnr': a:buffer, 'type': l:type, 'all': 1}, a:first, a:last)
    if has_key(s:labels, a:buffer . l:type)
      unlet s:labels[a:buffer . l:type]
    endif
  endfor
endfunction

function! s:host.clear_line(buffer, layer, line) abort
  call self.clear(a:buffer, a:layer, a:line, a:line)
endfunction

" Setting a line drops its text properties, and a name would blink at each of that person's keys.
" This runs between a key and the screen, so it is compiled.
def s:retype(buffer: number, line: number, text: string, offset: number, growth: number)
  var modified = getbufvar(buffer, '&modified')
  var properties = prop_list(line, {bufnr: buffer})
  keepjumps setbufline(buffer, line, text)
  noautocmd setbufvar(buffer, '&modified', modified)
  for old in properties->filter((_, one) => stridx(get(one, 'type', ''), 'covim_') == 0)
    var known = get(s:labels, buffer .. old.type, {})
    if has_key(known, get(old, 'id', 0))
      known[prop_add(line, 0, known[old.id])] = known[old.id]
    elseif get(old, 'id', -1) >= 0
      var from = old.col > offset ? max([old.col + growth, offset + 1]) : old.col
      var length = min([old.length, strlen(text) + 1 - from])
      if length > 0
        prop_add(line, from, {bufnr: buffer, type: old.type, length: length})
      endif
    endif
  endfor
enddef
let s:host.retype = function('s:retype')

" Vim cuts a popup short that fits neither above nor below the cursor. It may cover the cursor.
function! s:make_room(popup, lines) abort
  let l:place = popup_getpos(a:popup)
  let l:rows = 0
  for l:line in a:lines
    let l:rows += max([(strdisplaywidth(l:line) - 1) / l:place.core_width, 0]) + 1
  endfor
  if l:place.core_height < l:rows
    call popup_move(a:popup, {'pos': 'botleft', 'line': &lines - &cmdheight})
  endif
endfunction

function! s:host.popup(lines, marks, at_cursor) abort
  let l:options = {'highlight': 'CovimPopup', 'scrollbar': 0}
  if a:at_cursor
    let l:below = screenpos(0, line('.'), 1).row <= &lines / 2
    call extend(l:options, {'line': l:below ? 'cursor+1' : 'cursor-1',
          \ 'pos': l:below ? 'topleft' : 'botleft', 'col': win_screenpos(0)[1],
          \ 'border': [], 'maxwidth': &columns - 2})
  else
    call extend(l:options,
          \ {'line': &lines - &cmdheight, 'col': 1, 'pos': 'botleft', 'minwidth': &columns})
  endif
  let l:popup = popup_create(a:lines, l:options)
  if a:at_cursor
    call s:make_room(l:popup, a:lines)
  endif
  for [l:group, l:line, l:from, l:to] in a:marks
    call self.highlight(winbufnr(l:popup), 'popup', l:group, l:line, l:from, l:to)
  endfor
  return l:popup
endfunction

function! s:host.close(popup) abort
  call popup_close(a:popup)
endfunction

let &cpoptions = s:cpo
