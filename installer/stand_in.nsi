; For check_windows.sh only: plays Python, and the other programs on a workstation. The variable ACT says what to do,
; and ON to which file.
Target amd64-unicode
OutFile "${OUT}"
RequestExecutionLevel user
SilentInstall silent
!include FileFunc.nsh
!include LogicLib.nsh
!include WinMessages.nsh
!include application_id.nsh

!macro Say TEXT
  FileOpen $R8 "$R9.part" w
  FileWriteUTF16LE $R8 "${TEXT}"
  FileClose $R8
  Rename "$R9.part" $R9
!macroend

Section
  ReadEnvStr $0 ACT
  ReadEnvStr $1 ON
  ReadEnvStr $R9 SAY
  ${If} $0 == hold ; until the file that it writes is removed
    ${If} $1 != ""
      ${For} $3 1 400
        FileOpen $2 $1 r
        ${IfThen} $2 != "" ${|} ${Break} ${|}
        Sleep 25
      ${Next}
    ${EndIf}
    !insertmacro Say ""
    ${DoWhile} ${FileExists} $R9
      Sleep 25
    ${Loop}
  ${ElseIf} $0 == echo
    ${GetParameters} $1
    System::Call "kernel32::GetCurrentDirectoryW(i ${NSIS_MAX_STRLEN}, w .r2)"
    !insertmacro Say "$1 in $2"
  ${ElseIf} $0 == cache
    ${GetParameters} $1
    ReadEnvStr $2 MACRODRIFT_CACHE
    !insertmacro Say "$1 into $2"
  ${ElseIf} $0 == demote ; runs the command ON without an administrator's rights, which Wine gives to everyone
    System::Call 'advapi32::OpenProcessToken(p -1, i 0xF01FF, *p .r2)'
    System::Call 'advapi32::ConvertStringSidToSidW(w "S-1-5-32-544", *p .r3)'
    System::Call '*(p r3, l 0) p .r3'
    System::Call 'advapi32::CreateRestrictedToken(p r2, i 0, i 1, p r3, i 0, p 0, i 0, p 0, *p .r4)'
    System::Call '*(i 104, &i100) p .r5' ; STARTUPINFO
    System::Call '*(p, p, i, i) p .r6'
    System::Call 'advapi32::CreateProcessAsUserW(p r4, p 0, w r1, p 0, p 0, i 0, i 0, p 0, p 0, p r5, p r6)'
    System::Call '*$6(p .r7)'
    System::Call 'kernel32::WaitForSingleObject(p r7, i -1)'
    System::Call 'kernel32::GetExitCodeProcess(p r7, *i 99 r8)'
    SetErrorLevel $8
  ${ElseIf} $0 == read ; a message box, and close it
    ${For} $3 1 300
      FindWindow $2 "#32770"
      ${If} $2 <> 0
        GetDlgItem $4 $2 0xFFFF
        System::Call "user32::IsWindowVisible(p r2) i .r6"
        ${If} $6 <> 0
          System::Call "user32::SendMessageW(p r4, i ${WM_GETTEXT}, p ${NSIS_MAX_STRLEN}, w .r5)"
          !insertmacro Say $5
          ${IfThen} $1 == "" ${|} SendMessage $2 ${WM_COMMAND} 1 0 ${|}
          ${Break}
        ${EndIf}
      ${EndIf}
      Sleep 100
    ${Next}
  ${ElseIf} $0 == id ; Wine's shortcuts drop their properties, so this uses a store in memory.
    System::Call 'propsys::PSCreateMemoryPropertyStore(g "${IID_IPropertyStore}", *p .r1)'
    !insertmacro SetApplicationId $1
    System::Call '*(g "{9F4C2855-9F79-4B39-A8D0-E1D42DE1D5F3}", i 5) p .r2'
    System::Call '*(l 0, l 0, l 0) p .r3'
    ${IPropertyStore::GetValue} $1 '(r2, r3)'
    System::Call '*$3(&i2 .r4, &i6, w .r5)'
    !insertmacro Say "$4 $5"
  ${Else}
    ${If} $1 != ""
      FileOpen $2 $1 a
      FileSeek $2 0 END
      FileWrite $2 "Fatal Python error: Aborted$\n"
    ${EndIf}
    SetErrorLevel $0
  ${EndIf}
SectionEnd
