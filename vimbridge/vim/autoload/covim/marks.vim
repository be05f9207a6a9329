" The marks on what the others did that the user has yet to look at: a sign in its author's colour,
" and a tint on the words that came. Only the lines in and around the windows are asked for, so a
" key costs the same in any file. A state's `unseen` has:
"
"   count, file, stamp   how many stretches are unseen, and the agent's names for them
"   marks                as they last came; the state's own `marks` is empty unless they show
"   tick, ranges, news   what the last request was about
"   asking               a request is under way

let s:cpo = &cpoptions
set cpoptions&vim

let s:signs = {'added': '+', 'changed': '~', 'deleted': '-', 'deleted-end': '_'}
let s:margin_lines = 30
let s:delay_ms = 60
" A stretch has been looked at once the cursor has stayed in it for so long, and left.
let s:look_s = 1.0
let s:timer = 0
" Where the user has moved the cursor into a stretch: {state, file, stamp, stretch, since}.
let s:visit = {}
let s:cursor = []

function! s:unseen(state) abort
  if !has_key(a:state, 'unseen')
    let a:state.unseen = {'count': 0, 'marks': [], 'tick': -1, 'ranges': [], 'news': [],
          \ 'asking': 0, 'stamp': 0}
  endif
  return a:state.unseen
endfunction

" Differs when the agent may have marks that it did not have.
function! s:news(state) abort
  return [a:state.openings, get(covim#agent#of(a:state).status, 'unseen_serial', 0)]
endfunction

" The [first, last] lines that the current window shows, without those in closed folds.
function! s:shown_ranges() abort
  let [l:ranges, l:line, l:last] = [[[line('w0'), line('w0') - 1]], line('w0'), line('w$')]
  while l:line <= l:last
    if foldclosedend(l:line) < 0
      let [l:ranges[-1][1], l:line] = [l:line, l:line + 1]
    else
      let l:line = foldclosedend(l:line) + 1
      call add(l:ranges, [l:line, l:line - 1])
    endif
  endwhile
  return filter(l:ranges, 'v:val[0] <= v:val[1]')
endfunction

function! s:ranges_in_view(number) abort
  let l:ranges = []
  for l:window in filter(win_findbuf(a:number), 'win_id2win(v:val)')
    call win_execute(l:window, 'noautocmd let s:found = s:shown_ranges()')
    let l:ranges += s:found
  endfor
  return sort(l:ranges, {a, b -> a[0] - b[0]})
endfunction

function! s:widened(ranges) abort
  let l:wide = []
  for [l:first, l:last] in a:ranges
    if !empty(l:wide) && l:first - s:margin_lines <= l:wide[-1][1] + 1
      let l:wide[-1][1] = max([l:wide[-1][1], l:last + s:margin_lines])
    else
      call add(l:wide, [max([l:first - s:margin_lines, 1]), l:last + s:margin_lines])
    endif
  endfor
  return l:wide
endfunction

function! s:covers(ranges, wanted) abort
  for [l:first, l:last] in a:wanted
    if empty(filter(copy(a:ranges), 'v:val[0] <= l:first && l:last <= v:val[1]'))
      return 0
    endif
  endfor
  return 1
endfunction

function! s:states_in_view() abort
  return filter(map(uniq(sort(tabpagebuflist())), 'covim#buffer#state(v:val)'),
        \ 'get(v:val, "live", 0)')
endfunction

" The agent has been looked at. For a buffer without marks this costs one comparison.
function! covim#marks#update() abort
  for l:state in s:states_in_view()
    if s:unseen(l:state).count || l:state.unseen.news !=# s:news(l:state)
      return s:refresh_soon()
    endif
  endfor
endfunction

function! s:refresh_soon() abort
  if !s:timer
    let s:timer = timer_start(s:delay_ms, function('s:refresh'))
  endif
endfunction

function! s:refresh(timer) abort
  let s:timer = 0
  for l:state in filter(s:states_in_view(), '!s:unseen(v:val).asking')
    let l:unseen = l:state.unseen
    let l:has_news = l:unseen.news !=# s:news(l:state)
    let l:ranges = l:has_news || l:unseen.count ? s:ranges_in_view(l:state.number) : []
    if !empty(l:ranges) && (l:has_news || !s:covers(l:unseen.ranges, l:ranges)
          \ || l:unseen.tick != getbufvar(l:state.number, 'changedtick'))
      call s:ask(l:state, s:widened(l:ranges))
    endif
  endfor
endfunction

" Whether the buffer has the text that the agent has.
function! covim#marks#is_level(state) abort
  return a:state.live && !a:state.behind && !a:state.pulling && empty(a:state.queue)
        \ && a:state.tick == getbufvar(a:state.number, 'changedtick')
endfunction

function! s:ask(state, ranges) abort
  let l:asked = {'tick': a:state.tick, 'ranges': a:ranges, 'news': s:news(a:state)}
  if covim#marks#is_level(a:state)
    let a:state.unseen.asking = 1
    call covim#agent#send(covim#agent#of(a:state),
          \ {'op': 'marks', 'path': covim#text#encode(a:state.path), 'ranges': a:ranges},
          \ function('s:answered', [a:state, a:state.unseen, l:asked]))
  else
    call s:refresh_soon()
  endif
endfunction

function! s:answered(state, unseen, asked, reply) abort
  let a:unseen.asking = 0
  if has_key(a:reply, 'error') || !a:state.live
    return
  elseif !covim#marks#is_level(a:state) || a:asked.tick != a:state.tick
    return s:refresh_soon()
  endif
  if a:unseen.tick < 0 && a:reply.unseen && !&diff
    call covim#message#hint(printf('%s by %s since you last looked; see :CovimReview',
          \ covim#text#count(a:reply.unseen, 'change'), covim#review#names(a:reply.authors)))
  endif
  if a:reply.marks !=# a:unseen.marks || empty(a:state.marks) && !empty(a:reply.marks)
    call s:paint(a:state, a:reply.marks)
  endif
  call extend(a:unseen, a:asked)
  call extend(a:unseen, {'count': a:reply.unseen, 'marks': a:reply.marks,
        \ 'file': get(a:reply, 'file', ''), 'stamp': get(a:reply, 'stamp', 0)})
  call s:listen()
  call s:refresh_soon()
endfunction

function! s:sign_name(mark) abort
  let l:name = 'covim-unseen-' . a:mark.kind . a:mark.colour
  if empty(sign_getdefined(l:name))
    call sign_define(l:name, {'text': s:signs[a:mark.kind],
          \ 'texthl': 'CovimUnseenSign' . a:mark.colour})
  endif
  return l:name
endfunction

" The signs of conflicts and notices show over these.
function! s:paint(state, marks) abort
  call covim#paint#define()
  call covim#paint#clear(a:state, 'marks')
  let a:state.marks = {'are_painted': 1}
  call sign_unplace('covim_unseen', {'buffer': a:state.number})
  call sign_placelist(map(copy(a:marks), {_, mark -> {'group': 'covim_unseen', 'lnum': mark.line,
        \ 'buffer': a:state.number, 'name': s:sign_name(mark), 'priority': 8}}))
  for l:mark in a:marks
    for [l:at, l:bytes] in l:mark.words
      call covim#paint#span(a:state, 'marks', 'CovimUnseen' . l:mark.colour, l:mark.line,
            \ l:at + 1, l:at + l:bytes + 1)
    endfor
  endfor
endfunction

" ---- Following the cursor, only while something is marked ----

function! s:listen() abort
  let l:is_needed = !empty(filter(covim#buffer#all(), 's:unseen(v:val).count'))
  if l:is_needed != exists('#covim_marks#CursorMoved')
    augroup covim_marks
      autocmd!
      if l:is_needed
        autocmd CursorMoved,CursorMovedI * call s:moved()
        autocmd WinScrolled,VimResized * call s:refresh_soon()
        autocmd BufWinLeave * call s:leave()
      endif
    augroup END
  endif
  let s:cursor = s:place()
endfunction

function! s:place() abort
  return [bufnr(''), getpos('.'), exists('b:covim') ? b:covim.seen : 0]
endfunction

function! s:leave() abort
  if !empty(s:visit) && s:visit.state.live && reltimefloat(reltime(s:visit.since)) >= s:look_s
    call covim#agent#tell(covim#agent#of(s:visit.state), {'op': 'dismiss', 'file': s:visit.file,
          \ 'stamp': s:visit.stamp, 'stretch': s:visit.stretch})
  endif
  let s:visit = {}
endfunction

" Only the user's own moves count: not a patch that shifts the cursor, nor entering a buffer.
function! s:moved() abort
  call s:refresh_soon()
  let [l:before, s:cursor] = [s:cursor, s:place()]
  if !exists('b:covim') || !s:unseen(b:covim).count || b:covim.unseen.tick != b:changedtick
        \ || l:before[0] != s:cursor[0] || l:before[2] != s:cursor[2] || l:before ==# s:cursor
    return
  endif
  let l:unseen = b:covim.unseen
  let l:line = foldclosed('.') < 0 ? line('.') : 0
  let l:mark = get(filter(copy(l:unseen.marks), 'v:val.line == l:line'), 0, {})
  let l:stretch = get(l:mark, 'stretch', -1)
  if get(s:visit, 'stretch', -1) != l:stretch || get(s:visit, 'stamp') != l:unseen.stamp
    call s:leave()
    let s:visit = l:stretch < 0 ? {} : {'state': b:covim, 'file': l:unseen.file,
          \ 'stamp': l:unseen.stamp, 'stretch': l:stretch, 'since': reltime()}
  endif
endfunction

augroup covim_marks_windows
  autocmd!
  autocmd BufWinEnter,TabEnter * call s:refresh_soon()
augroup END

let &cpoptions = s:cpo
