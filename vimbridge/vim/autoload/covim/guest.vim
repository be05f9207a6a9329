" A guest only watches, so a guest's shared buffers are not 'modifiable'.

let s:cpo = &cpoptions
set cpoptions&vim

" Locks or unlocks the buffer, as the agent's last status calls for.
function! covim#guest#update(state, status) abort
  if !get(a:status, 'guest', 0)
    call covim#guest#unlock(a:state)
  elseif a:state.hooked && !has_key(a:state, 'was_modifiable')
    let a:state.was_modifiable = getbufvar(a:state.number, '&modifiable')
    call setbufvar(a:state.number, '&modifiable', 0)
    call covim#guest#explain(a:state)
  endif
endfunction

function! covim#guest#explain(state) abort
  if has_key(a:state, 'was_modifiable')
    call covim#message#notify('None', 'you are a guest: you can watch and follow, but not edit')
  endif
endfunction

function! covim#guest#unlock(state) abort
  if has_key(a:state, 'was_modifiable')
    call setbufvar(a:state.number, '&modifiable', remove(a:state, 'was_modifiable'))
  endif
endfunction

let &cpoptions = s:cpo
unlet s:cpo
