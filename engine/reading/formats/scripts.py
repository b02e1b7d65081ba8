"""What text in each legacy code page tends to hold."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Alphabet:
    """Describes one language's use of a code page that has a byte for each letter."""

    page: str
    rarity: float  # of such files, in the units of a log likelihood
    letters: str  # beyond ASCII, commonest first
    misplaced: str = "(?!)"  # a pattern of what its words seldom have
    is_latin: bool = False


@dataclass(frozen=True)
class Characters:
    """Describes a code page with two bytes for each character."""

    page: str
    everyday: tuple[range, ...]  # the codes that its national standard sets aside for characters in everyday use
    commonest: str  # in general, and in tables of statistics


def _latin(page: str, rarity: float, *languages: str, misplaced: str = "(?!)") -> list[Alphabet]:
    return [Alphabet(page, rarity, letters, misplaced, is_latin=True) for letters in languages]


_CYRILLIC = "оеаинтсрвлкмдпуяыьгзбчйхжшюцщэфіъёїєјўњљћџђґ"
_NOT_CYRILLIC = r"\b[ьыъ]|[аеиоуыэюя][ьыъ]|[б-джзк-нп-тф-щ]й|щ[б-джзклмп-тф-щ]|[жшчщ][ыяю]"
_NOT_WESTERN = r"è[aiou]|\bè\w|[aeiou]è[nk]|[ìù]\B|ñ(?![aeiouáéíóú])|õ\b|æ[iu]\b"
ALPHABETS = [
    # French, German, Spanish, Portuguese, Italian, Swedish and Finnish, Danish, Dutch, Catalan, Estonian, Albanian
    *_latin(
        "cp1252",
        0,
        *["éèàêôçîâûùëïœ", "üäöß", "óíáéñúüºª", "ãçíéáóõêúâôàºª", "àèùòéì", "äöåé", "åøæé", "ëéïö", "óàéèíçòúïü"],
        *["äõüöšž", "ëç"],
        misplaced=_NOT_WESTERN,
    ),
    *_latin(
        "cp1252", 2, "ðáíóöúæþéý", misplaced=r"\bð|ý\b|ý\w*ý|[au]\w*[lrtmy]ý|þ\b|\Bþ[^aeiouyáíóöúæéýjrv]"
    ),  # Icelandic
    # Polish, Czech, Slovak, Hungarian, Romanian, Croatian and Slovene
    *_latin("cp1250", 2.5, "łęąóżśćńź", "íáěéýřčžšůúňťď", "áíýčéžšúľťôóňäďĺŕ", "éáöóőüíúű", "ăţîşâ", "šžčćđ"),
    *_latin("cp1254", 2, "ıüşçğöâî"),
    Alphabet("cp1251", 0, _CYRILLIC, _NOT_CYRILLIC),
    Alphabet("koi8-r", 4, _CYRILLIC, _NOT_CYRILLIC),
    Alphabet("cp1256", 0, "ايرلندمهوتبسكکشعزخقفصجحةگطپآغضأىذچثظإئژءؤًَُِّ", r"\Bآ|ة\B|^[\u064b-\u0652]"),
    Alphabet("cp1253", 3, "αοιετνρσκμςπληυίάόέγδωήύχθφώβξζψϊΐϋ", r"ς\B|\Bσ\b|\b[α-ω]{3,}\b|[άέήίόύώ]\w*[άέήίόύώ]"),
    Alphabet("cp1255", 3, "יוהלמרתאבנשעדםקחפסכטגצןזךףץ", r"[םןךףץ]\B|[מנכ]\b"),
    Alphabet(
        "cp874",
        3,
        "านรอกเง่มยัวลิด้ทตสีะบปคหแพขจุชใไืูโ็์ำผศึถซธณษญภฐฟฉฝฤฎฏฮฑฒฬฆๆฯ๊๋ฌ",
        r"(?<![ก-๎])[ะ-ู็-์]|[เ-ไ](?![ก-ฮ])|[ก-ฮ]{6}",
    ),
]

_SIMPLIFIED = (
    "的一是在不了有和人这中大为上个国我以要他时来用们生到作地于出就分对成会可主发年动同工也能下过子说产种面而方后多定行学法所民得经"
    "十三之进着等部度家电力里如水化高自二理起小物现实加量都两体制机当使点从业本去把性好应开它合还因由其些然前外天政四日那社义事平形"
    "相全表间样与关各重新线内数正心反你明看原又么利比或但质气第向道命此变条只没结解问意建月公无系军很情者最立代想已通并提直题程展五"
    "果料象员位入常文总次品式活设及管特件长求老头基资边流路级少图山统接知较将组见计别手角期根论运农指几九区强放决西被干做必战先回则"
    "任取据处南给色光门即保治北造百规热领七海口东导器压志世金增争济阶油思术极交受联认六共权收证改清美再采转更单风切打白教速花带安场"
    "身车例真务具万每目至达走积示议声报完类八离华名确才科张信马节话米整空元况今集温传土许步群广石记需段研界拉林律且究观越织装影算低"
    "持音众书布复容儿须际商非验连断深难近矿千周委素技备半办青省列习响约支般史感劳便团往酸历市克何除消构府称太准精值号率族维划选标写"
    "存候毛亲快效斯院查江型眼王按格养易置派层片始却专状育厂京识适属圆包火住调满县局照参红细引听该铁价严"
    "费食币货税财银贷款汇投售零季亿居医服房城乡镇均额供累环失职薪贸购"
)
_TRADITIONAL = (
    "這為個國時來們於對會發動過說產種後學經進著電裡現實兩體機當點從業應開還義間樣與關線內數麼質氣變條沒結問無軍並題員總設長頭資邊級"
    "圖統較將組見計別論運農幾區強決戰則據處給門規熱領東導壓爭濟階術極聯認權證轉單風帶場車務萬達積議聲報類離華確張馬節話況傳許廣記觀"
    "織裝眾書復兒須際驗連斷難礦備辦習響約勞團歷構稱準號維劃選標寫親養層卻專狀廠識適屬圓調滿縣參紅細聽該鐵價嚴"
    "費幣貨稅財銀貸匯億醫鄉鎮額環職貿購臺台"
)
_KANA = "".join(map(chr, [*range(0x3041, 0x3094), *range(0x30A1, 0x30F7)]))
_HANGUL = (
    "이다의는에을하가고지로한기서사은도를대자리어시인수정아나일적부해전국으상제주라있들구그보만과것게장스성원동소내여화경우연조비방위"
    "학업세문공신계요관무개생유중미실재용산물통치금회선교분면안식마거모민년월간드오영발진행명체외입당결트저단러르차내말야했었않되된할"
    "없터파포프표품현호활후합항형환총출취타태토투평예운율률임종증직천청초추매목반법별본북불석설소속손순양억역열건격균근급남노농능득등량력료류"
    "각감값강객거걸검견겠광군권귀규그극글길김까께끝난날너네녀높누눈느님달담답대더던데독돌두될됨디때또란람랑래런레려련령례록론루르른름"
    "린림립링막많망머메며못바박받배버번베변병복봉브블비상새색생센션쇄승십써쓰악알암압애액약언얼업엔염온올완왕움워웨육음응잉작잘점접"
    "져족존좌죄준집창찾채책처축충측친침카커케코크클키탁택터테텍트특티팅판패페편폴표풍플피필허험혁협혹화확회효휴흥희히"
)
CHARACTERS = [
    Characters("gbk", (range(0xB0A1, 0xD7FA),), _SIMPLIFIED),
    Characters("big5", (range(0xA440, 0xC67F),), _SIMPLIFIED + _TRADITIONAL),
    Characters("shift_jis", (range(0x829F, 0x8397), range(0x889F, 0x9873)), _SIMPLIFIED + _TRADITIONAL + _KANA),
    Characters("cp949", (range(0xB0A1, 0xC8FF),), _HANGUL),
]
