"""Short files in legacy code pages, with few words and many digits. The headings are model-written."""

import random
from collections import Counter

from engine.errors import InputError
from engine.reading.formats.encoding import decode

# By language: its code page, and headings as a statistical office might write them.
_HEADINGS = {
    "Persian": (
        "cp1256",
        "تورم|شاخص کل|نقدينگي|نرخ ارز|خوراکي‌ها و آشاميدني‌ها|مسکن|پوشاک و کفش|حمل و نقل|بهداشت و درمان|"
        "توليد ناخالص داخلي|نرخ بيکاري|پايه پولي|صادرات|واردات|نفت|سال|ماه|دوره|آموزش|ارتباطات|دخانيات|قيمت طلا|"
        "سپرده|کشاورزي|صنعت|خدمات|اجاره|دلار",
    ),
    "Arabic": (
        "cp1256",
        "التضخم|الرقم القياسي العام|الأغذية والمشروبات|السكن|النقل|الصحة|التعليم|الملابس|سعر الصرف|الناتج المحلي|"
        "البطالة|الصادرات|الواردات|السنة|الشهر|عرض النقود|الودائع|النفط|التبغ|المطاعم والفنادق|الاتصالات|الفائدة|"
        "الأجور|مصر",
    ),
    "Russian": (
        "cp1251",
        "ВВП|ИПЦ|Инфляция|Индекс потребительских цен|Продовольствие|Услуги|Безработица|Курс доллара|Ключевая ставка|"
        "Экспорт|Импорт|Год|Месяц|Дата|Зарплата|Нефть|Денежная масса|Всего|ИТОГО|млрд руб.|Москва|Хлеб|Мясо|Бензин|"
        "ЖКХ|цены|РОССИЯ|Кредиты",
    ),
    "Western European": (
        "cp1252",
        "Índice geral|Preços|Alimentação|Habitação|Année|Période|Chômage|Énergie|Santé|Getränke|Veränderung|Löhne|"
        "Größe|Inflación|Año|Educación|Attività|Variação (%)|Mio. €|Prix à la consommation|Março|Työttömyys|"
        "Fødevarer|ÍNDICE|AÇÕES|Öl|Nº índice|Côte d’Ivoire",
    ),
    "Central European": (
        "cp1250",
        "Wskaźnik cen|Żywność|Usługi|Miesiąc|Odzież|Łączność|Płace|Ogółem|Spotřebitelské ceny|Měsíc|Nezaměstnanost|"
        "Služby|Bydlení|Průmysl|Vzdělávání|Élelmiszerek|Időszak|Fogyasztói árindex|Preţuri|Šećer|Potrošačke cijene|"
        "Energie elektryczna",
    ),
    "Turkish": (
        "cp1254",
        "TÜFE|Gıda|Ulaştırma|Sağlık|Eğitim|İşsizlik|Yıl|Döviz kuru|İhracat|İthalat|Haberleşme|Giyim ve ayakkabı|"
        "Aylık değişim|Faiz oranı|Büyüme|Çekirdek|Tüketici fiyatları|Para arzı|Eğlence|Ücretler",
    ),
    "Greek": (
        "cp1253",
        "Πληθωρισμός|Γενικός δείκτης|Διατροφή|Στέγαση|Μεταφορές|Υγεία|Εκπαίδευση|Ανεργία|ΑΕΠ|ΔΤΚ|Έτος|Μήνας|"
        "Εξαγωγές|Εισαγωγές|Επιτόκιο|Μισθοί|Σύνολο|Ενέργεια|Υπηρεσίες|Τιμές",
    ),
    "Hebrew": (
        "cp1255",
        "מדד המחירים לצרכן|אינפלציה|מזון|דיור|תחבורה|בריאות|חינוך|אבטלה|תוצר|שנה|חודש|יצוא|יבוא|ריבית|שכר|"
        "שער חליפין|הלבשה|ירקות ופירות|אנרגיה|תאריך",
    ),
    "Thai": (
        "cp874",
        "ดัชนีราคาผู้บริโภค|เงินเฟ้อ|อาหาร|เคหสถาน|การขนส่ง|การศึกษา|การว่างงาน|ปี|เดือน|ส่งออก|นำเข้า|"
        "อัตราดอกเบี้ย|ค่าจ้าง|รวม|พลังงาน|อัตราแลกเปลี่ยน|ข้าว|น้ำมัน|บริการ|ยาสูบ",
    ),
    "Japanese": (
        "cp932",
        "総合|食料|住居|光熱・水道|家具・家事用品|被服及び履物|保健医療|交通・通信|教育|教養娯楽|諸雑費|"
        "生鮮食品を除く総合|エネルギー|完全失業率|国内総生産|年月|前年同月比|為替レート|輸出|輸入|賃金|金利|"
        "東京都区部|サービス|ｺｱ指数|米|全国|鉱工業生産",
    ),
    "Simplified Chinese": (
        "gbk",
        "居民消费价格指数|食品烟酒|衣着|居住|交通通信|教育文化娱乐|医疗保健|国内生产总值|失业率|时间|月份|同比|环比|"
        "出口|进口|汇率|利率|货币供应量|工业增加值|猪肉|粮食|鲜菜|全国|城市|农村|北京|工资|指标",
    ),
    "Traditional Chinese": (
        "cp950",
        "消費者物價指數|總指數|食物類|衣著類|居住類|交通及通訊類|醫藥保健類|教養娛樂類|雜項類|失業率|國內生產毛額|"
        "年月|年增率|出口|進口|匯率|利率|貨幣總計數|工業生產|薪資|蔬菜|水果|房租|油料費|臺北市|核心|統計期|服務",
    ),
    "Korean": (
        "cp949",
        "소비자물가지수|총지수|식료품|의류 및 신발|주택|보건|교통|통신|교육|음식 및 숙박|실업률|국내총생산|시점|"
        "전년동월비|수출|수입|환율|기준금리|통화량|임금|전국|서울|농축수산물|석유류|서비스|전세|근원물가|쌀",
    ),
}
LANGUAGES = {language: (codec, words.split("|")) for language, (codec, words) in _HEADINGS.items()}
LANGUAGES["Russian in KOI8-R"] = ("koi8-r", LANGUAGES["Russian"][1])


def as_data(headings, chance):
    rows = [[f"2020-{month:02}", *(f"{chance.uniform(90, 130):.1f}" for _ in headings)] for month in range(1, 13)]
    return "".join(";".join(row) + "\r\n" for row in [["date", *headings], *rows])


def as_analysis(headings, chance):
    series = (f'[series.x{at}]\nsource = "{one}"\ntransform = "pct"\n' for at, one in enumerate(headings))
    return f'[data]\nfile = "d.csv"\n{"".join(series)}[[analysis]]\nmethod = "var"\nlags = {chance.randint(1, 12)}\n'


def files(language, count, most=40):
    """(text, bytes) of data files and analysis files with `count` headings, leaving out any that are plain ASCII."""
    codec, words = LANGUAGES[language]
    chance = random.Random(f"{language}{count}0")
    choices = [[word] for word in words] if count == 1 else [chance.sample(words, count) for _ in range(most)]
    texts = [write(headings, chance) for headings in choices for write in (as_data, as_analysis)]
    return [(text, text.encode(codec)) for text in texts if not text.isascii()]


def outcomes(samples):
    """How many are read right, are a question, or are misread."""

    def outcome(text, content):
        try:
            return "right" if decode("a", content, None)[0] == text else "misread"
        except InputError:
            return "asked"

    return Counter(outcome(*sample) for sample in samples)


if __name__ == "__main__":
    print("| Language | Files | Right | Asked | Misread |\n|---|---|---|---|---|")
    for name in LANGUAGES:
        found = outcomes([file for count in (1, 2, 3, 6) for file in files(name, count)])
        print(f"| {name} | {found.total()} | {found['right']} | {found['asked']} | {found['misread']} |")
