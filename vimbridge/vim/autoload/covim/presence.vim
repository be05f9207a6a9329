" The user's cursor for the others; and their cursors, selections and recent edits here.

let s:cpo = &cpoptions
set cpoptions&vim

let s:host = covim#host#get()
let s:send_timer = 0
let s:send_delay_ms = 25
let s:sent_place = []
let s:fade_ms = 1500
" More lines than fit on a screen are not worth painting.
let s:most_lines = 300
let s:longest_character_bytes = 32
let s:fade_timers = {}
let s:selections = {'v': 'v', 'V': 'V', "\<C-V>": "\<C-V>", 's': 'v', 'S': 'V', "\<C-S>": "\<C-V>"}

function! covim#presence#send_soon() abort
  if !s:send_timer && !empty(covim#agent#all())
    let s:send_timer = timer_start(s:send_delay_ms, function('s:send'))
  endif
endfunction

" Passes on g:covim_whereabouts, if it is set and this agent has not had that value yet.
function! covim#presence#send_choice(agent) abort
  if exists('g:covim_whereabouts') && get(a:agent.job, 'shown', -1) != !empty(g:covim_whereabouts)
        \ && !empty(a:agent.job)
    let a:agent.job.shown = !empty(g:covim_whereabouts)
    call covim#agent#tell(a:agent,
          \ {'op': 'whereabouts', 'shown': a:agent.job.shown ? v:true : v:false})
  endif
endfunction

function! s:place() abort
  return [bufnr(''), getpos('.'), getpos('v'), mode()]
endfunction

function! covim#presence#send_if_moved() abort
  if exists('b:covim') && s:place() !=# s:sent_place
    call covim#presence#send_soon()
  endif
endfunction

" In a buffer that is not shared, the cursor stays where the others last saw it.
function! s:send(timer) abort
  let [s:send_timer, s:sent_place] = [0, s:place()]
  for l:agent in covim#agent#all()
    call covim#presence#send_choice(l:agent)
    let l:state = get(l:agent.buffers, bufnr(''), {})
    if get(l:state, 'live', 0) && mode() !=# 'c'
      call covim#edits#flush(l:state)
      let l:request = {'op': 'cursor', 'buffer': l:state.number, 'cursor': [line('.'), col('.')]}
      if has_key(s:selections, mode())
        let l:request.select = s:selections[mode()]
        let l:request.other_end = [line('v'), col('v')]
      endif
      let l:agent.cursor_buffer = l:state.number
      call covim#agent#tell(l:agent, l:request)
    elseif has_key(l:agent, 'cursor_buffer') && !has_key(l:agent.buffers, l:agent.cursor_buffer)
      unlet l:agent.cursor_buffer
      call covim#agent#tell(l:agent, {'op': 'cursor'})
    endif
  endfor
endfunction

" The columns [from, to) of the character at a place, with its combining marks.
function! s:character(state, line, column) abort
  let l:text = get(getbufline(a:state.number, a:line), 0, '')
  if a:column > strlen(l:text)
    return [strlen(l:text) + 1, strlen(l:text) + 1]
  endif
  let l:start = max([a:column - s:longest_character_bytes, 0])
  let l:near = strpart(l:text, l:start, 2 * s:longest_character_bytes)
  let l:index = charidx(l:near, a:column - 1 - l:start)
  return [l:start + byteidx(l:near, l:index) + 1, l:start + byteidx(l:near, l:index + 1) + 1]
endfunction

" The columns of a line that lie between two screen columns.
function! s:block_columns(state, line, left, right) abort
  let l:text = get(getbufline(a:state.number, a:line), 0, '')
  let l:start = match(l:text, '\%>' . a:left . 'v')
  let l:end = match(l:text, '\%>' . a:right . 'v')
  return l:start < 0 ? [1, 1] : [l:start + 1, (l:end < 0 ? strlen(l:text) : l:end) + 1]
endfunction

function! s:cells_before(state, line, column) abort
  return strdisplaywidth(strpart(get(getbufline(a:state.number, a:line), 0, ''), 0, a:column - 1))
endfunction

function! s:paint_selection(state, person) abort
  let [l:first, l:last] = sort([a:person.cursor, a:person.other_end],
        \ {a, b -> a[0] != b[0] ? a[0] - b[0] : a[1] - b[1]})
  let l:cells = []
  for [l:line, l:column] in [l:first, l:last]
    let l:cells += map(s:character(a:state, l:line, l:column),
          \ 's:cells_before(a:state, l:line, v:val)')
  endfor
  let l:top = max([l:first[0], a:person.cursor[0] - s:most_lines])
  for l:line in range(l:top, min([l:last[0], a:person.cursor[0] + s:most_lines]))
    let [l:from, l:to] = [1, 0x7fffffff]
    if a:person.select ==# "\<C-V>"
      let [l:from, l:to] = s:block_columns(a:state, l:line, min(l:cells), max(l:cells))
    elseif a:person.select ==# 'v'
      let l:from = l:line == l:first[0] ? s:character(a:state, l:line, l:first[1])[0] : l:from
      let l:to = l:line == l:last[0] ? s:character(a:state, l:line, l:last[1])[1] : l:to
    endif
    call covim#paint#span(a:state, 'people', 'CovimSelection' . a:person.colour,
          \ l:line, l:from, l:to)
  endfor
endfunction

function! s:paint_person(state, person) abort
  let l:line = min([a:person.cursor[0], s:host.line_count(a:state.number)])
  if a:person.select !=# '' && has_key(a:person, 'other_end')
    call s:paint_selection(a:state, a:person)
  endif
  let [l:from, l:to] = s:character(a:state, l:line, a:person.cursor[1])
  let l:group = 'CovimCursor' . a:person.colour
  call covim#paint#span(a:state, 'people', l:group, l:line, l:from, l:to)
  " Past the last character, the label's first cell is the cursor.
  let l:label = covim#text#fit(covim#text#printable(a:person.name), 24)
  call covim#paint#label(a:state, 'people', 'CovimName' . a:person.colour, l:line,
        \ ' ' . l:label . ' ', l:from < l:to)
endfunction

function! covim#presence#paint(state, people) abort
  if a:people ==# a:state.people && (!empty(a:people) || empty(a:state.painted.people))
    return
  endif
  call covim#paint#clear(a:state, 'people')
  let a:state.people = a:people
  for l:person in a:people
    call s:paint_person(a:state, l:person)
  endfor
endfunction

" Somebody put the lines `new` for `old`.
function! covim#presence#edited(state, colour, line, old, new) abort
  if !get(g:, 'covim_highlight_edits', 1) || empty(a:new)
    return
  endif
  if len(a:old) != 1 || len(a:new) != 1
    for l:line in range(a:line, a:line + min([len(a:new), s:most_lines]) - 1)
      call covim#paint#span(a:state, 'recent', 'CovimRecent' . a:colour, l:line, 1, 0x7fffffff)
    endfor
    call s:fade_later(a:colour, 'CovimEdit')
  else
    let [l:head, l:tail] = covim#text#common_bytes(a:old, a:new)
    call covim#presence#typed(a:state, a:colour, a:line, l:head + 1, strlen(a:new[0]) - l:tail + 1)
  endif
endfunction

" Somebody put the columns [from, to) into a line. Setting a line drops its highlights, so a run
" of typing is painted from its start again.
function! covim#presence#typed(state, colour, line, from, to) abort
  if !get(g:, 'covim_highlight_edits', 1)
    return
  endif
  let l:run = get(a:state.recent, a:colour, [0, 0, 0])
  let l:goes_on = l:run[0] == a:line && a:from >= l:run[1] && a:from <= l:run[2] + 1
  let l:from = l:goes_on ? l:run[1] : a:from
  let a:state.recent[a:colour] = [a:line, l:from, a:to]
  call covim#paint#span(a:state, 'recent', 'CovimRecent' . a:colour, a:line, l:from, a:to)
  call s:fade_later(a:colour, 'CovimEdit')
endfunction

" A person's edits are bright while they go on, then faint, and go when everybody has paused.
function! s:fade_later(colour, stage) abort
  let [l:timer, l:stage] = get(s:fade_timers, a:colour, [0, ''])
  call timer_stop(l:timer)
  if l:stage !=# a:stage
    execute 'highlight! link CovimRecent' . a:colour a:stage . a:colour
  endif
  let s:fade_timers[a:colour] = [timer_start(s:fade_ms, function('s:fade', [a:colour])), a:stage]
endfunction

function! s:fade(colour, timer) abort
  if s:fade_timers[a:colour][1] ==# 'CovimEdit'
    call s:fade_later(a:colour, 'CovimFaded')
    return
  endif
  call remove(s:fade_timers, a:colour)
  execute 'highlight! link CovimRecent' . a:colour 'NONE'
  if empty(s:fade_timers)
    for l:state in covim#buffer#all()
      call covim#paint#clear(l:state, 'recent')
    endfor
  endif
endfunction

let &cpoptions = s:cpo
