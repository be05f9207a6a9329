" The functions that users call.

function! covim#invite() abort
  let l:root = covim#workspace#root()
  if l:root ==# ''
    return ''
  endif
  let l:status = covim#agent#call(covim#agent#get(l:root), {'op': 'status'}, 5000)
  return covim#text#decode(get(l:status, 'invite', ''))
endfunction

function! covim#statusline() abort
  return exists('b:covim') ? covim#agent#of(b:covim).line
        \ : exists('*covim#status#paused_line') ? covim#status#paused_line() : ''
endfunction
