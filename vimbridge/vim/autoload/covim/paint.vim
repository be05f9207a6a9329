" Highlight groups, and highlights in a buffer. They come in layers, each cleared as a whole.
" The state's `painted` has the line ranges that each layer may be in, because Vim clears text
" properties a line at a time.

let s:cpo = &cpoptions
set cpoptions&vim

let s:host = covim#host#get()

" For each person: the cursor's colour, which carries black text; then the selection and the
" fading edit, on dark and on light. Each is a number of the 256-colour palette.
let s:colours = [
      \ [210, 88, 52, 217, 224], [114, 28, 22, 157, 194], [221, 94, 58, 229, 230],
      \ [111, 25, 17, 153, 189], [213, 90, 53, 219, 225], [80, 30, 23, 159, 195],
      \ [215, 130, 94, 216, 223], [147, 55, 54, 183, 189]]
let s:basic_colours = ['Red', 'Green', 'Yellow', 'Blue', 'Magenta', 'Cyan', 'DarkYellow', 'Gray']
let s:links = {'CovimConflict': 'ErrorMsg', 'CovimNotice': 'Question', 'CovimPopup': 'Pmenu',
      \ 'CovimVersionsLine': 'DiffChange', 'CovimClonesLine': 'DiffAdd',
      \ 'CovimOrphanLine': 'DiffDelete', 'CovimDoubtLine': 'DiffChange',
      \ 'CovimWord': 'DiffText', 'CovimHeading': 'PmenuSel'}

" Each sets the text's colour too, since a terminal's 'background' is often guessed wrong.
function! s:define_colour(group, number, basic, is_dark) abort
  let l:levels = map([36, 6, 1], '(a:number - 16) / v:val % 6')
  let l:rgb = call('printf', ['#%02x%02x%02x'] + map(l:levels, 'v:val ? 55 + 40 * v:val : 0'))
  let l:terminal = has('nvim') || &t_Co >= 256 ? [a:is_dark ? 231 : 16, a:number]
        \ : [a:basic ==# 'NONE' ? 'NONE' : 0, a:basic]
  execute 'highlight' a:group 'guifg=' . (a:is_dark ? '#ffffff' : '#000000') 'guibg=' . l:rgb
        \ 'ctermfg=' . l:terminal[0] 'ctermbg=' . l:terminal[1]
endfunction

function! s:define_groups() abort
  for [l:group, l:target] in items(s:links)
    execute 'highlight default link' l:group l:target
  endfor
  let l:is_dark = &background ==# 'dark'
  for l:index in range(len(s:colours))
    let [l:colour, l:basic, l:n] = [s:colours[l:index], s:basic_colours[l:index], l:index + 1]
    let [l:strong, l:faint] = l:is_dark ? l:colour[1:2] : l:colour[3:4]
    call s:define_colour('CovimColour' . l:n, l:colour[0], l:basic, 0)
    call s:define_colour('CovimTint' . l:n, l:strong, l:basic, l:is_dark)
    call s:define_colour('CovimFaint' . l:n, l:faint, 'NONE', l:is_dark)
    for [l:group, l:target] in items({'Cursor': 'Colour', 'Name': 'Colour', 'Selection': 'Tint',
          \ 'Edit': 'Tint', 'Faded': 'Faint', 'Touched': 'Tint', 'Unseen': 'Faint', 'UnseenSign': 'Colour'})
      execute 'highlight default link Covim' . l:group . l:n 'Covim' . l:target . l:n
    endfor
    execute 'highlight link CovimRecent' . l:n 'CovimEdit' . l:n
  endfor
endfunction

function! covim#paint#define() abort
  if !exists('#covim_paint')
    call s:define_groups()
    augroup covim_paint
      autocmd ColorScheme * call s:define_groups()
      autocmd OptionSet background call s:define_groups()
    augroup END
  endif
endfunction

function! covim#paint#reset(state) abort
  call extend(a:state, {'painted': {'people': [], 'recent': [], 'marks': []}, 'people': [],
        \ 'recent': {}, 'marks': {}, 'signs': [], 'signs_stale': 1, 'touched': []})
endfunction

" From `line`, `old` lines became `new` lines.
function! covim#paint#shift(state, line, old, new) abort
  let a:state.people = []
  if a:old == 1 && a:new == 1
    return
  endif
  let [a:state.signs_stale, a:state.recent, a:state.marks] = [1, {}, {}]
  for [l:layer, l:ranges] in items(a:state.painted)
    let l:touched = 0
    for l:range in l:ranges
      if l:range[0] > a:line + a:old
        call map(l:range, 'v:val + a:new - a:old')
      elseif l:range[1] >= a:line - 1
        let l:range[0] = min([l:range[0], a:line - 1])
        let l:range[1] = max([l:range[1] + a:new - a:old, a:line + a:new])
        let l:touched = 1
      endif
    endfor
    " A line break within a text property leaves two halves, and Vim raises E685 if one goes alone.
    if l:touched && !a:state.applying
      call covim#paint#clear(a:state, l:layer)
    endif
  endfor
endfunction

function! s:note(state, layer, line) abort
  call covim#paint#define()
  let l:last = get(a:state.painted[a:layer], -1, [-1, -1])
  if a:line >= l:last[0] && a:line <= l:last[1] + 1
    let l:last[1] = max([l:last[1], a:line])
  else
    call add(a:state.painted[a:layer], [a:line, a:line])
  endif
endfunction

" Columns [from, to) of a line. Both editors throw for a place outside the text.
function! covim#paint#span(state, layer, group, line, from, to) abort
  let l:to = min([a:to, strlen(get(getbufline(a:state.number, a:line), 0, '')) + 1])
  if a:from < l:to
    call s:note(a:state, a:layer, a:line)
    call s:host.highlight(a:state.number, a:layer, a:group, a:line, a:from, l:to)
  endif
endfunction

function! covim#paint#label(state, layer, group, line, text, gap) abort
  call s:note(a:state, a:layer, a:line)
  call s:host.label(a:state.number, a:layer, a:group, a:line, a:text, a:gap)
endfunction

function! covim#paint#clear(state, layer) abort
  let a:state[a:layer] = a:layer ==# 'people' ? [] : {}
  let [l:ranges, a:state.painted[a:layer]] = [a:state.painted[a:layer], []]
  if empty(l:ranges) || !bufloaded(a:state.number)
    return
  endif
  let l:count = s:host.line_count(a:state.number)
  for [l:first, l:last] in l:ranges
    call s:host.clear(a:state.number, a:layer, min([max([l:first, 1]), l:count]),
          \ min([max([l:last, 1]), l:count]))
  endfor
endfunction

" Also finds what Vim's undo has brought back.
function! covim#paint#erase(state) abort
  for l:layer in keys(a:state.painted)
    let a:state.painted[l:layer] = [[1, 0x7fffffff]]
    call covim#paint#clear(a:state, l:layer)
  endfor
  call sign_unplace('covim', {'buffer': a:state.number})
  call sign_unplace('covim_touched', {'buffer': a:state.number})
  call sign_unplace('covim_unseen', {'buffer': a:state.number})
  let a:state.signs_stale = 1
endfunction

let &cpoptions = s:cpo
