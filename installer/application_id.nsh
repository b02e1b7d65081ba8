; The taskbar pins a window through the shortcut that has the same application id as the window's process.
!include LogicLib.nsh
!include Win\COM.nsh
!include Win\Propkey.nsh

; STORE is an IPropertyStore. Changes $2 to $4.
!macro SetApplicationId STORE
  System::Call '*${SYSSTRUCT_PROPERTYKEY}(${PKEY_AppUserModel_ID}) p .r2'
  System::Call '*(&w${NSIS_MAX_STRLEN} "${APPLICATION_ID}") p .r4'
  System::Call '*${SYSSTRUCT_PROPVARIANT}(${VT_LPWSTR},, p r4) p .r3'
  ${IPropertyStore::SetValue} ${STORE} '(r2, r3)'
  ${IPropertyStore::Commit} ${STORE} ""
  System::Free $2
  System::Free $3
  System::Free $4
!macroend

; If this fails the shortcut still starts the program. Changes $0 to $6.
!macro NameShortcut PATH
  StrCpy $6 "${PATH}"
  !insertmacro ComHlpr_CreateInProcInstance ${CLSID_ShellLink} ${IID_IShellLink} r0 ""
  ${If} $0 P<> 0
    ${IUnknown::QueryInterface} $0 '("${IID_IPersistFile}", .r5)'
    ${If} $5 P<> 0
      ${IPersistFile::Load} $5 '(r6, 2) .r2' ; STGM_READWRITE
      ${If} $2 = 0
        ${IUnknown::QueryInterface} $0 '("${IID_IPropertyStore}", .r1)'
        ${If} $1 P<> 0
          !insertmacro SetApplicationId $1
          ${IUnknown::Release} $1 ""
          ${IPersistFile::Save} $5 '(r6, 1)'
        ${EndIf}
      ${EndIf}
      ${IUnknown::Release} $5 ""
    ${EndIf}
    ${IUnknown::Release} $0 ""
  ${EndIf}
!macroend
